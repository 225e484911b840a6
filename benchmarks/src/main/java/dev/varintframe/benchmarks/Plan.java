package dev.varintframe.benchmarks;

import dev.varintframe.benchmarks.Comparison.Run;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;

/** Which runs the report compares, and the target of each comparison. */
final class Plan {
  static final String GROWTH = "Growth";

  private static final String DECODERS = "NETTY BUNGEECORD";
  private static final String ENCODERS = "NETTY PREFIX_BUFFER";

  private final List<Comparison> rows = new ArrayList<>();
  private final String recording;
  private String section = "";

  private Plan(String recording) {
    this.recording = recording;
  }

  /** With a recording's path, the rows of game traffic are repeated on it. */
  static List<Comparison> of(String recording) {
    Plan plan = new Plan(recording);
    plan.plainPair();
    plan.fastPaths();
    plan.numbers();
    plan.compression();
    plan.thresholdAndGrowth();
    return plan.rows;
  }

  private void plainPair() {
    section = "The plain pair, for each frame";
    Run game = run("Decode", "game");
    Run random = run("Decode", "random");
    Run megabyte = run("Decode", "megabyte");
    traffic("Decode game traffic", game, "OURS", DECODERS, 1.5);
    add("The same, six formats in use", game, "OURS_AMONG_FORMATS", DECODERS, 1.5, false);
    add("Decode 1–255 B frames", random, "OURS", DECODERS, 1.5, true);
    add("The same, six formats in use", random, "OURS_AMONG_FORMATS", DECODERS, 1.5, false);
    add("Decode 1 MB frames", megabyte, "OURS", DECODERS, 1, true);
    add("The same, peer not copying", megabyte, "OURS", "NETTY_COMPOSITE", 0, false);
    for (int size : new int[] {12, 128, 4096, 65_536}) {
      String work = "Encode " + (size < 1024 ? size + " B" : size / 1024 + " KiB");
      add(work, run("Encode", "encode").with("size", size), "OURS", "NETTY", 1, size == 128);
    }
  }

  private void fastPaths() {
    section = "Fast paths, for each frame";
    traffic("Parse game traffic in place", run("Parse", "game"), "OURS", DECODERS, 3);
    add("Serialise in place", run("Serialize", "serialize"), "OURS", "NETTY", 1.5, true);
    for (int perFlush : new int[] {64, 1}) {
      for (int size : new int[] {12, 128}) {
        Run run = run("TcpWrite", "send").with("size", size).with("perFlush", perFlush);
        String work = "Batch " + size + " B over TCP, " + perFlush + " a flush";
        add(work, run, "OURS_BATCHING", ENCODERS, perFlush == 1 ? 0.95 : 1.8, size == 12);
      }
    }
    Run relay = run("TcpRelay", "relay");
    String relays = "BUNGEECORD_AND_NETTY BUNGEECORD_AND_PREFIX_BUFFER";
    traffic("Relay game traffic over TCP", relay, "OURS", relays, 3);
    add("The floor: a relay with no framing", relay, "OURS", "UNFRAMED", 0, false);
  }

  private void numbers() {
    section = "Numbers, for each value";
    for (String verb : List.of("read", "write")) {
      for (String values : List.of("ONE_BYTE", "UNPREDICTABLE")) {
        Run run = run("Number", verb).with("values", values);
        String work = " " + verb + ", " + (values.equals("ONE_BYTE") ? "one byte" : "1–5 bytes");
        add("`VarInts`" + work, run, "OURS_BYTE_BUF", "BUNGEECORD", 1, false);
        add("LEB128 single" + work, run, "OURS_ARRAY", "PROTOBUF", 1, false);
        add("LEB128 bulk" + work, run, "OURS_BULK", "PROTOBUF", 1, false);
        add("Hadoop single" + work, run, "OURS_HADOOP_ARRAY", "HADOOP", 1, false);
        add("Hadoop bulk" + work, run, "OURS_HADOOP_BULK", "HADOOP", 1, false);
      }
    }
    Run mostly = run("Number", "read").with("values", "MOSTLY_ONE_BYTE");
    add("LEB128 bulk read, 95% one byte", mostly, "OURS_BULK", "PROTOBUF", 1, false);
    add(
        "The same, beside our single reads",
        mostly,
        "OURS_BULK",
        "OURS_BYTE_BUF OURS_ARRAY",
        2,
        false);
  }

  private void compression() {
    section = "Compression, for each packet";
    Run compress = run("Compression", "compress");
    Run inflate = run("Compression", "inflate");
    traffic("Compress with libdeflate", compress, "OURS_LIBDEFLATE", "JDK_HANDLER", 1.6);
    traffic("Inflate with libdeflate", inflate, "OURS_LIBDEFLATE", "JDK_HANDLER", 2.5);
    add("Compress with the JDK", compress, "OURS_JDK", "JDK_HANDLER", 1, false);
    add("Inflate with the JDK", inflate, "OURS_JDK", "JDK_HANDLER", 1, false);
  }

  private void thresholdAndGrowth() {
    section = "The copy threshold";
    for (int size : new int[] {2048, 4096, 8192, 16_384}) {
      Run run = run("Threshold", "join").with("size", size);
      add("Share " + size / 1024 + " KiB rather than copy it", run, "COMPOSE", "COPY", 0, false);
    }
    growth("One frame of 50 kB, a byte a read", "SIZE_BYTE_BY_BYTE");
    growth("One frame of 50 kB, 1,460 B a read", "SIZE_IN_SEGMENTS");
    growth("2,000 frames of 12 B, a byte a read", "COUNT_BYTE_BY_BYTE");
    growth("2,000 frames of 12 B, one read", "COUNT_IN_ONE_READ");
  }

  private void growth(String work, String kind) {
    Run run = run("Growth", "decode").with("work", kind);
    rows.add(
        new Comparison(
            GROWTH, work, run.with("scale", 1), List.of(run.with("scale", 10)), 0, false));
  }

  private void traffic(String work, Run run, String ours, String peers, double target) {
    add(work, run, ours, peers, target, true);
    if (!recording.isEmpty()) {
      add("The same, recorded", run.with("recording", recording), ours, peers, target, false);
    }
  }

  private void add(String work, Run run, String ours, String peers, double target, boolean chart) {
    List<Run> others = Arrays.stream(peers.split(" ", -1)).map(run::by).toList();
    rows.add(new Comparison(section, work, run.by(ours), others, target, chart));
  }

  private static Run run(String benchmark, String method) {
    return new Run(benchmark + "Benchmark." + method, Map.of());
  }
}
