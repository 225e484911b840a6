package dev.varintframe.benchmarks;

import dev.varintframe.benchmarks.Comparison.Run;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;

/** Which runs the report compares. */
final class Plan {
  static final String GROWTH = "How the time grows with the input";

  private static final Map<Integer, String> READS =
      new TreeMap<>(
          Map.of(0, "one frame a read", 1460, "reads of 1,460 B", 16_384, "reads of 16 KiB"));

  private static final String DECODERS = "NETTY BUNGEECORD";

  private final List<Comparison> rows = new ArrayList<>();
  private final String recording;
  private String section = "";

  private Plan(String recording) {
    this.recording = recording;
  }

  /** Game traffic is the recording at this path or, with an empty one, generated. */
  static List<Comparison> of(String recording) {
    Plan plan = new Plan(recording);
    plan.overTcp();
    plan.bySize();
    plan.bare();
    plan.byFraming();
    plan.encoding();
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

  private void overTcp() {
    section = "The plain pair over TCP, in the event loop's CPU time";
    Run tcp = run("TcpFrames", "send").with("pooled", false);
    Run stream = tcp.with("traffic", "STREAM");
    for (String size : List.of("12", "20-200", "5000-60000", "200000-1000000")) {
      cell("A stream", sizeName(size), stream.with("size", size));
      cell(
          "A stream, pooled allocator",
          sizeName(size),
          stream.with("size", size).with("pooled", true));
      cell("Request and reply", sizeName(size), tcp.with("traffic", "REQUESTS").with("size", size));
    }
    section = "The cost of an idle timeout and a `SlowPeerHandler`, over TCP";
    Run echoed = tcp.with("traffic", "ECHOED_STREAM").with("size", 12);
    add("A stream of 131,072 frames of 12 B", stream.with("size", 12), "OURS_GUARDED", "OURS");
    add("Echo 10,922 such frames", echoed, "OURS_GUARDED", "OURS");
    add("", echoed, "OURS_GUARDED", "OURS_FORWARDING");
    add("", echoed, "OURS_GUARDED", "NETTY");
  }

  /** Each cell has the default allocator, and then the pooled one. */
  private void bySize() {
    section = "Decoding a four-byte length in memory, on the default / the pooled allocator";
    Run run = run("Grid", "decode").with("format", WireFormat.FOUR_BYTES);
    for (String point :
        List.of(
            "20-200 0",
            "20-200 1460",
            "20-200 16384",
            "12 16384",
            "500-2000 1460",
            "5000-12000 1460",
            "5000-12000 16384",
            "20000-60000 16384")) {
      String[] parts = point.split(" ", -1);
      int read = Integer.parseInt(parts[1]);
      for (boolean pooled : new boolean[] {false, true}) {
        cell(
            sizeName(parts[0]),
            READS.getOrDefault(read, ""),
            run.with("size", parts[0]).with("read", read).with("pooled", pooled));
      }
    }
  }

  private void bare() {
    section = "The same beside a bare baseline, which has no limit, pause or control of reads";
    Run run = run("Grid", "decode").with("format", WireFormat.FOUR_BYTES).with("pooled", false);
    Run small = run.with("size", "20-200");
    Run medium = run.with("size", "500-2000").with("read", 1460);
    READS.forEach(
        (read, column) -> cell("20–200 B", column, small.with("read", read), "OURS", "BARE"));
    cell("500–2000 B", READS.getOrDefault(1460, ""), medium, "OURS", "BARE");
  }

  private void byFraming() {
    section = "Decoding 20–200 B in memory, by framing";
    framingLine("A varint", WireFormat.VARINT, "OURS");
    framingLine("A four-byte length that is kept", WireFormat.KEPT, "OURS");
    framingLine("The same, little-endian and adjusted", WireFormat.ADJUSTED, "OURS");
    framingLine("A header of 1 B", WireFormat.HEADER, "OURS");
    framingLine("The same, stripped with its prefix", WireFormat.STRIPPED, "OURS");
    framingLine("A header of 12 B", WireFormat.LONG_HEADER, "OURS");
    framingLine("A computed length", WireFormat.DIGITS, "OURS");
    framingLine("A variable header, beside our baseline", WireFormat.VARIABLE, "OURS");
    framingLine(
        "Four bytes, with a deadline, a budget and back-pressure",
        WireFormat.FOUR_BYTES,
        "OURS_LIMITED");
  }

  private void framingLine(String work, WireFormat format, String ours) {
    Run run =
        run("Grid", "decode").with("format", format).with("size", "20-200").with("pooled", false);
    READS.forEach((read, column) -> cell(work, column, run.with("read", read), ours, "NETTY"));
  }

  private void encoding() {
    section = "Encoding in memory";
    encodingLine("A varint", WireFormat.VARINT);
    encodingLine("A four-byte length", WireFormat.FOUR_BYTES);
    encodingLine("The same with a header of 1 B", WireFormat.HEADER);
    encodingLine("The same with the prefix kept", WireFormat.KEPT);
  }

  private void encodingLine(String work, WireFormat format) {
    Run run = run("Grid", "encode").with("format", format).with("read", 0).with("pooled", false);
    for (String size : List.of("12", "8000", "50000")) {
      cell(work, sizeName(size), run.with("size", size));
    }
  }

  private void cell(String work, String column, Run run) {
    cell(work, column, run, "OURS", "NETTY");
  }

  private void cell(String work, String column, Run run, String ours, String peers) {
    List<Run> others = Arrays.stream(peers.split(" ", -1)).map(run::by).toList();
    rows.add(new Comparison(section, work, column, run.by(ours), others));
  }

  private static String sizeName(String size) {
    boolean kilobytes = size.matches("(\\d+000-?)+");
    return (kilobytes ? size.replaceAll("000(?=-|$)", "") + " kB" : size + " B").replace('-', '–');
  }

  private void wholeConnection() {
    section = "A whole Minecraft connection, in the event loop's CPU time";
    for (boolean encrypted : new boolean[] {false, true}) {
      for (boolean paced : new boolean[] {false, true}) {
        Run run = connection(encrypted, paced);
        String work = "Relay" + (encrypted ? " and encrypt" : "") + pace(paced);
        add(work, run, "OURS_RELAY", "RECOMPRESSING_LIBDEFLATE");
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
      add("A server's writes" + pace(paced), run, "OURS_SERVER", "NETTY_AND_LIBDEFLATE");
    }
  }

  private void broadcastAndCipher() {
    section = "A broadcast, and the cipher for each byte";
    add("One chunk to 100 players", traffic("Broadcast", "broadcast"), "OURS", "WRITE_TO_EACH");
    Run decrypt = run("Cipher", "decrypt");
    add("Decrypt 1,460 B reads", decrypt.with("size", 1460), "OURS", "JDK_CFB8");
    add("Decrypt 16 B reads", decrypt.with("size", 16), "OURS", "JDK_CFB8");
    add("Encrypt 1,460 B writes", run("Cipher", "encrypt").with("size", 1460), "OURS", "JDK_CFB8");
  }

  private void plainPair() {
    section = "The plain decoder and encoder, for each frame";
    Run game = traffic("Decode", "game");
    add("Decode game traffic", game, "OURS", DECODERS);
    add("The same, pooled allocator", game.with("pooled", true), "OURS", DECODERS);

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
    add("Decode game traffic", traffic("FixedWidth", "decode"), "OURS", "NETTY");
    add("Parse it in place", traffic("FixedWidth", "parse"), "OURS", "NETTY");
    add("Batch 13 B buffers, 64 a flush", traffic("FixedWidth", "write"), "OURS", "NETTY");
    section = "Protobuf, for each message";
    for (String verb : List.of("Decode", "Encode")) {
      Run run = run("Protobuf", verb.toLowerCase(Locale.ROOT));
      add(verb + " small messages", run.with("kind", "SMALL"), "OURS", "NETTY");
      add(verb + " 1 kB of nested fields", run.with("kind", "NESTED"), "OURS", "NETTY");
      add(verb + " 1 kB in one bytes field", run.with("kind", "PACKED"), "OURS", "NETTY");
    }
  }

  private void pieces() {
    section = "The streaming decoder and encoder, for each frame";
    Run megabyte = run("Decode", "megabyte");
    add("Decode 1 MB frames in pieces", megabyte, "OURS_STREAMING", "NETTY_COMPOSITE");
    add("", megabyte, "OURS_STREAMING", "NETTY");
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
    growth("100 kB of stray bytes, a byte a read", "STRAY_BYTE_BY_BYTE");
    growth("The same in reads of 1,460 B", "STRAY_IN_SEGMENTS");
    growth("The same in one read", "STRAY_IN_ONE_READ");
  }

  private void growth(String work, String kind) {
    Run run = run("Growth", "decode").with("work", kind);
    rows.add(
        new Comparison(GROWTH, work, "", run.with("scale", 1), List.of(run.with("scale", 10))));
  }

  /** A row with no work of its own has that of the row above. */
  private void add(String work, Run run, String ours, String peers) {
    cell(work, "", run, ours, peers);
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
