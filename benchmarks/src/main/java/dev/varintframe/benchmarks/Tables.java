package dev.varintframe.benchmarks;

import dev.varintframe.benchmarks.Comparison.Run;
import java.util.DoubleSummaryStatistics;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;

/** The scores as Markdown. */
final class Tables {
  private static final double SLOW_NANOS = 5000;

  private static final Map<String, String> NAMES =
      Map.ofEntries(
          Map.entry("NETTY", "Netty"),
          Map.entry("NETTY_COMPOSITE", "Netty with its composite cumulator"),
          Map.entry("BUNGEECORD", "BungeeCord"),
          Map.entry("BUNGEECORD_AND_NETTY", "BungeeCord + Netty"),
          Map.entry("NETTY_CONSOLIDATED", "Netty, consolidated"),
          Map.entry("NETTY_MQTT", "Netty's `MqttDecoder`"),
          Map.entry("OURS_COPYING", "ours, copying each frame"),
          Map.entry("OURS_FORWARDING", "ours with a handler that only forwards"),
          Map.entry("PROTOBUF", "protobuf"),
          Map.entry("HADOOP", "Hadoop"),
          Map.entry("RECOMPRESSING_LIBDEFLATE", "recompressing with libdeflate"),
          Map.entry("RECOMPRESSING_JDK", "recompressing with the JDK"),
          Map.entry("DEFLATE_ALONE", "deflating its large packets alone"),
          Map.entry("OURS_RELAY", "our relay between equal thresholds"),
          Map.entry("OURS", "our plain handler"),
          Map.entry("UNFRAMED", "a copy with no framing"),
          Map.entry("NETTY_AND_LIBDEFLATE", "Netty's prepender with libdeflate"),
          Map.entry("WRITE_TO_EACH", "writing it to each, with libdeflate"),
          Map.entry("JDK_CFB8", "a handler on the JDK's CFB8"),
          Map.entry("JDK_HANDLER", "a handler on the JDK's zlib"),
          Map.entry("COPY", "copying"));

  private static final String COMPARISON_HEAD =
      """
      | work | ours | compared with | its time | ratio | range | heap bytes, ours / its |
      | --- | --: | --- | --: | --: | --: | --: |
      """;
  private static final String GROWTH_HEAD =
      """
      | work | time | ten times the work | factor |
      | --- | --: | --: | --: |
      """;

  private Tables() {}

  static String of(List<Comparison> rows, Scores scores) {
    StringBuilder text = new StringBuilder();
    groups(rows, Comparison::section)
        .forEach(
            (title, section) ->
                text.append("\n### " + title + "\n\n" + table(title, section, scores)));
    return text.toString();
  }

  static String format(String pattern, Object... values) {
    return String.format(Locale.ROOT, pattern, values);
  }

  private static String name(Run run) {
    String contender = run.params().getOrDefault("contender", "");
    return NAMES.getOrDefault(contender, contender);
  }

  private static String table(String title, List<Comparison> rows, Scores scores) {
    if (title.equals(Plan.GROWTH)) {
      return GROWTH_HEAD + join(rows, "", row -> growth(row, scores));
    }
    return rows.get(0).column().isEmpty()
        ? COMPARISON_HEAD + join(rows, "", row -> comparison(row, scores))
        : grid(rows, scores);
  }

  /** Each ratio has its range in brackets. */
  private static String grid(List<Comparison> rows, Scores scores) {
    Set<String> columns = groups(rows, Comparison::column).keySet();
    StringBuilder text = new StringBuilder("| | " + String.join(" | ", columns) + " |\n");
    text.append("| --- |").append(" --: |".repeat(columns.size())).append('\n');
    for (List<Comparison> line : groups(rows, Comparison::work).values()) {
      text.append("| ").append(line.get(0).work());
      for (String column : columns) {
        List<Comparison> cell = groups(line, Comparison::column).getOrDefault(column, List.of());
        text.append(" | ")
            .append(
                join(
                    cell,
                    " / ",
                    row -> ratio(scores.ratio(row)) + " (" + range(row, scores) + ")"));
      }
      text.append(" |\n");
    }
    return text.toString();
  }

  private static String range(Comparison row, Scores scores) {
    DoubleSummaryStatistics range = scores.ratios(row).summaryStatistics();
    return ratio(range.getMin()) + "–" + ratio(range.getMax());
  }

  private static Map<String, List<Comparison>> groups(
      List<Comparison> rows, Function<Comparison, String> key) {
    return rows.stream()
        .collect(Collectors.groupingBy(key, LinkedHashMap::new, Collectors.toList()));
  }

  private static String join(
      List<Comparison> rows, String between, Function<Comparison, String> text) {
    return rows.stream().map(text).collect(Collectors.joining(between));
  }

  private static String comparison(Comparison row, Scores scores) {
    Run peer = scores.fastestPeer(row);
    // With few operations in a turn, the harness's own garbage would be most of the count.
    boolean slow = Math.max(scores.nanos(row.ours()), scores.nanos(peer)) > SLOW_NANOS;
    return format(
        "| %s | %s | %s | %s | %s × | %s | %s |\n",
        row.work(),
        row.work().isEmpty() ? "" : time(scores.nanos(row.ours())),
        name(peer),
        time(scores.nanos(peer)),
        ratio(scores.ratio(row)),
        range(row, scores),
        slow ? "" : format("%.0f / %.0f", scores.allocated(row.ours()), scores.allocated(peer)));
  }

  static String ratio(double ratio) {
    return format(ratio < 10 ? "%.2f" : "%.1f", ratio);
  }

  private static String growth(Comparison row, Scores scores) {
    return format(
        "| %s | %s | %s | %.1f |\n",
        row.work(),
        time(scores.nanos(row.ours())),
        time(scores.nanos(scores.fastestPeer(row))),
        scores.ratio(row));
  }

  private static String time(double nanos) {
    if (nanos < 1000) {
      return format(nanos < 10 ? "%.2f ns" : "%.1f ns", nanos);
    }
    return nanos < 1e6 ? format("%.2f µs", nanos / 1e3) : format("%.2f ms", nanos / 1e6);
  }
}
