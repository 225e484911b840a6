package dev.varintframe.benchmarks;

import dev.varintframe.benchmarks.Comparison.Run;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** Which runs the report compares. */
final class Plan {
  static final String GROWTH = "How the time grows with the input";

  static final String GRID = "The plain pair beside Netty's, by framing and size";

  private static final String DECODERS = "NETTY BUNGEECORD";

  private final List<Comparison> rows = new ArrayList<>();
  private final String recording;
  private String section = "";
  private String chartGroup = "";

  private Plan(String recording) {
    this.recording = recording;
  }

  /** Game traffic is the recording at this path or, with an empty one, generated. */
  static List<Comparison> of(String recording) {
    Plan plan = new Plan(recording);
    plan.grid();
    plan.lengthFields();
    plan.wholeConnection();
    plan.broadcastAndCipher();
    plan.plainPair();
    plan.fastPaths();
    plan.fixedWidthAndProtobuf();
    plan.pieces();
    plan.compression();
    plan.numbers();
    plan.thresholdAndGrowth();
    return plan.rows;
  }

  private void grid() {
    section = GRID;
    chartGroup = "The plain decoder and encoder";
    for (String verb : List.of("Decode", "Encode")) {
      Run run = run("Grid", verb.toLowerCase(Locale.ROOT));
      gridLine(verb + " a varint", run.with("format", WireFormat.VARINT), true);
      gridLine(verb + " a four-byte length", run.with("format", WireFormat.FOUR_BYTES), true);
      gridLine(verb + " it with a header of 1 B", run.with("format", WireFormat.HEADER), false);
      gridLine(verb + " it with the prefix kept", run.with("format", WireFormat.KEPT), false);
    }
  }

  private void gridLine(String work, Run run, boolean inChart) {
    for (String size : List.of("12", "200", "8000", "50000")) {
      for (boolean pooled : new boolean[] {false, true}) {
        boolean charted = inChart && !pooled && (size.equals("200") || size.equals("50000"));
        Run cell = run.with("size", size).with("pooled", pooled);
        rows.add(comparison(work, cell, "OURS", "NETTY", charted ? chartGroup : ""));
      }
    }
  }

  private void lengthFields() {
    section = "Decoding length fields of mixed sizes, for each frame";
    mixed("20–200 B with a header of 1 B", WireFormat.HEADER, "20-200");
    mixed("The same with the prefix kept", WireFormat.HEADER_KEPT, "20-200");
    mixed("The same with the header and the prefix stripped", WireFormat.STRIPPED, "20-200");
    mixed("20–200 B with a header of 12 B", WireFormat.LONG_HEADER, "20-200");
    mixed("The same with the prefix kept", WireFormat.LONG_HEADER_KEPT, "20-200");
    mixed("20–200 B, little-endian and adjusted", WireFormat.ADJUSTED, "20-200");
    mixed("20–200 B with a length function", WireFormat.DIGITS, "20-200");
    mixed("5–12 kB", WireFormat.FOUR_BYTES, "5000-12000");
    mixed("20–60 kB", WireFormat.FOUR_BYTES, "20000-60000");
    Run apart = run("Grid", "decodeApart").with("format", WireFormat.FOUR_BYTES);
    add(
        "The same, one frame at a time",
        apart.with("size", "20000-60000").with("pooled", false),
        "OURS",
        "NETTY");
  }

  private void mixed(String work, WireFormat format, String sizes) {
    Run run = run("Grid", "decode").with("format", format).with("size", sizes);
    add(work, run.with("pooled", false), "OURS", "NETTY");
  }

  private void wholeConnection() {
    section = "A whole Minecraft connection, in the event loop's CPU time";
    chartGroup = "Minecraft";
    for (boolean encrypted : new boolean[] {false, true}) {
      for (boolean paced : new boolean[] {false, true}) {
        Run run = connection(encrypted, paced);
        String work = "Relay" + (encrypted ? " and encrypt" : "") + pace(paced);
        chart(work, run, "OURS_RELAY", "RECOMPRESSING_LIBDEFLATE");
        add("", run, "OURS_RELAY", "RECOMPRESSING_JDK");
        add("", run, "OURS_RELAY", "UNFRAMED");
      }
    }
    Run bulk = connection(false, false);
    add(
        "Relay from no compression to 256, in bulk",
        bulk,
        "OURS_RELAY_FROM_PLAIN",
        "DEFLATE_ALONE");
    add("Relay from threshold 256 to 512, in bulk", bulk, "OURS_RELAY_TO_512", "OURS_RELAY");
    for (boolean paced : new boolean[] {false, true}) {
      Run run = connection(false, paced);
      chart("A server's writes" + pace(paced), run, "OURS_SERVER", "NETTY_AND_LIBDEFLATE");
    }
  }

  private void broadcastAndCipher() {
    section = "A broadcast, and the cipher for each byte";
    chart("One chunk to 100 players", traffic("Broadcast", "broadcast"), "OURS", "WRITE_TO_EACH");
    Run decrypt = run("Cipher", "decrypt");
    chart("Decrypt 1,460 B reads", decrypt.with("size", 1460), "OURS", "JDK_CFB8");
    add("Decrypt 16 B reads", decrypt.with("size", 16), "OURS", "JDK_CFB8");
    add("Encrypt 1,460 B writes", run("Cipher", "encrypt").with("size", 1460), "OURS", "JDK_CFB8");
  }

  private void plainPair() {
    section = "The plain decoder and encoder, for each frame";
    Run game = traffic("Decode", "game");
    add("Decode game traffic", game, "OURS", DECODERS);
    add("The same, pooled allocator", game.with("pooled", true), "OURS", DECODERS);
    add("Decode 1–255 B frames", run("Decode", "random"), "OURS", DECODERS);
    add("Decode 1 MB frames", run("Decode", "megabyte"), "OURS", DECODERS);
    add("", run("Decode", "megabyte"), "OURS", "NETTY_COMPOSITE");
    add("Decode MQTT", run("Mqtt", "decode"), "OURS", "NETTY_MQTT");
    add("", run("Mqtt", "decode"), "OURS", "OURS_COPYING");
    add(
        "Encode 12 B from a shared buffer",
        run("Encode", "encode").with("size", 12),
        "OURS",
        "NETTY");
    add(
        "Encode 64 KiB from a shared buffer",
        run("Encode", "encode").with("size", 65_536),
        "OURS",
        "NETTY");
    add("Write 12 B over TCP, 64 a flush", writes(64), "OURS_SWAPPED", "NETTY");
  }

  private void fastPaths() {
    section = "Parsing, serialising, batching and relaying, for each frame";
    add("Parse game traffic in place", traffic("Parse", "handle"), "OURS", DECODERS);
    add(
        "The same with compression on, passing each message on",
        traffic("Parse", "pass"),
        "OURS",
        DECODERS);
    add("Serialise in place", run("Serialize", "serialize"), "OURS", "NETTY");
    add("Serialise and batch, 64 a flush", run("Batch", "write"), "OURS", "NETTY");
    add("The same over TCP", writes(64), "OURS", "NETTY");
    add("Over TCP, one a flush", writes(1), "OURS", "NETTY");
    add("The same, flushes consolidated", writes(1), "OURS_CONSOLIDATED", "NETTY");
    add("", writes(1), "OURS_CONSOLIDATED", "NETTY_CONSOLIDATED");
    Run relay = traffic("TcpRelay", "relay");
    add("Relay small frames over TCP", relay, "OURS", "BUNGEECORD_AND_NETTY");
    add("", relay, "OURS", "UNFRAMED");
  }

  private void fixedWidthAndProtobuf() {
    section = "A four-byte length field, for each frame";
    chartGroup = "A four-byte length field";
    chart("Decode game traffic", traffic("FixedWidth", "decode"), "OURS", "NETTY");
    chart("Parse it in place", traffic("FixedWidth", "parse"), "OURS", "NETTY");
    chart("Batch 13 B buffers, 64 a flush", traffic("FixedWidth", "write"), "OURS", "NETTY");
    section = "Protobuf, for each message";
    chartGroup = "Protobuf";
    for (String verb : List.of("Decode", "Encode")) {
      Run run = run("Protobuf", verb.toLowerCase(Locale.ROOT));
      chart(verb + " small messages", run.with("kind", "SMALL"), "OURS", "NETTY");
      chart(verb + " 1 kB of nested fields", run.with("kind", "NESTED"), "OURS", "NETTY");
      add(verb + " 1 kB in one bytes field", run.with("kind", "PACKED"), "OURS", "NETTY");
    }
  }

  private void pieces() {
    section = "The streaming decoder and encoder, for each frame";
    chartGroup = "Large frames";
    Run megabyte = run("Decode", "megabyte");
    chart("Decode 1 MB frames in pieces", megabyte, "OURS_STREAMING", "NETTY_COMPOSITE");
    chart("", megabyte, "OURS_STREAMING", "NETTY");
    add("Decode game traffic", traffic("Decode", "game"), "OURS_STREAMING", "OURS");
    add("Encode 12 B", run("Encode", "encode").with("size", 12), "OURS_STREAMING", "OURS");
  }

  private void compression() {
    section = "Compression, for each packet";
    Run compress = traffic("Compression", "compress");
    Run inflate = traffic("Compression", "inflate");
    add("Compress with libdeflate", compress, "OURS_LIBDEFLATE", "JDK_HANDLER");
    add("Inflate with libdeflate", inflate, "OURS_LIBDEFLATE", "JDK_HANDLER");
    add("Compress with the JDK", compress, "OURS_JDK", "JDK_HANDLER");
    add("Inflate with the JDK", inflate, "OURS_JDK", "JDK_HANDLER");
  }

  private void numbers() {
    section = "Numbers, for each value";
    for (String verb : List.of("read", "write")) {
      Run small = run("Number", verb).with("values", "ONE_BYTE");
      Run mixed = run("Number", verb).with("values", "UNPREDICTABLE");
      add("`VarInts` " + verb + ", one byte", small, "OURS_BYTE_BUF", "BUNGEECORD");
      add("`VarInts` " + verb + ", 1–5 bytes", mixed, "OURS_BYTE_BUF", "BUNGEECORD");
    }
    Run read = run("Number", "read");
    add("Bulk read, 95% one byte", read.with("values", "MOSTLY_ONE_BYTE"), "OURS_BULK", "PROTOBUF");
    add("Hadoop read, one byte", read.with("values", "ONE_BYTE"), "OURS_HADOOP_ARRAY", "HADOOP");
  }

  private void thresholdAndGrowth() {
    section = "The copy threshold";
    for (int size : new int[] {4096, 16_384}) {
      Run run = run("Threshold", "join").with("size", size);
      add("Share " + size / 1024 + " KiB rather than copy it", run, "COMPOSE", "COPY");
    }
    growth("One frame of 50 kB, a byte a read", "SIZE_BYTE_BY_BYTE");
    growth("2,000 frames of 12 B, one read", "COUNT_IN_ONE_READ");
  }

  private void growth(String work, String kind) {
    Run run = run("Growth", "decode").with("work", kind);
    rows.add(
        new Comparison(GROWTH, work, run.with("scale", 1), List.of(run.with("scale", 10)), ""));
  }

  /** A row with no work of its own has that of the row above. */
  private void add(String work, Run run, String ours, String peers) {
    rows.add(comparison(work, run, ours, peers, ""));
  }

  private void chart(String work, Run run, String ours, String peers) {
    rows.add(comparison(work, run, ours, peers, chartGroup));
  }

  private Comparison comparison(String work, Run run, String ours, String peers, String group) {
    List<Run> others = Arrays.stream(peers.split(" ", -1)).map(run::by).toList();
    return new Comparison(section, work, run.by(ours), others, group);
  }

  private Run connection(boolean encrypted, boolean paced) {
    return traffic("Connection", "connection").with("encrypted", encrypted).with("paced", paced);
  }

  private Run traffic(String benchmark, String method) {
    return run(benchmark, method).with("recording", recording);
  }

  private static Run writes(int perFlush) {
    return run("TcpWrite", "send").with("perFlush", perFlush);
  }

  private static String pace(boolean paced) {
    return paced ? ", paced" : ", in bulk";
  }

  private static Run run(String benchmark, String method) {
    return new Run(benchmark + "Benchmark." + method, Map.of());
  }
}
