package dev.varintframe.benchmarks;

import dev.varintframe.benchmarks.Comparison.Run;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** The scores as Markdown. */
final class Tables {
  private static final Map<String, String> NAMES =
      Map.ofEntries(
          Map.entry("NETTY", "Netty"),
          Map.entry("NETTY_COMPOSITE", "Netty, composite"),
          Map.entry("BUNGEECORD", "BungeeCord"),
          Map.entry("PREFIX_BUFFER", "prefix buffer"),
          Map.entry("BUNGEECORD_AND_NETTY", "BungeeCord + Netty"),
          Map.entry("BUNGEECORD_AND_PREFIX_BUFFER", "BungeeCord + prefix buffer"),
          Map.entry("UNFRAMED", "no framing"),
          Map.entry("PROTOBUF", "protobuf"),
          Map.entry("HADOOP", "Hadoop"),
          Map.entry("OURS_BYTE_BUF", "ours, `ByteBuf`"),
          Map.entry("OURS_ARRAY", "ours, `ByteBuffer`"),
          Map.entry("JDK_HANDLER", "JDK handler"),
          Map.entry("COPY", "copy"));

  private static final String COMPARISON_HEAD =
      """
      | work | ours | fastest peer | ratio | range | target | heap bytes, ours / peer |
      | --- | --: | --- | --: | --: | --- | --: |
      """;
  private static final String GROWTH_HEAD =
      """
      | work | time | ten times the work | factor |
      | --- | --: | --: | --: |
      """;

  private Tables() {}

  static String of(List<Comparison> rows, Scores scores) {
    StringBuilder text = new StringBuilder();
    String section = "";
    for (Comparison row : rows) {
      boolean growth = row.section().equals(Plan.GROWTH);
      if (!row.section().equals(section)) {
        section = row.section();
        text.append("\n### ").append(section).append("\n\n");
        text.append(growth ? GROWTH_HEAD : COMPARISON_HEAD);
      }
      text.append(growth ? growth(row, scores) : comparison(row, scores));
    }
    return text.toString();
  }

  static String format(String pattern, Object... values) {
    return String.format(Locale.ROOT, pattern, values);
  }

  private static String comparison(Comparison row, Scores scores) {
    Run peer = scores.fastestPeer(row);
    String name = peer.params().getOrDefault("contender", "");
    DoubleSummaryStatistics range = scores.ratios(row).summaryStatistics();
    String verdict = scores.ratio(row) >= row.target() ? "met" : "**short**";
    return format(
        "| %s | %s | %s, %s | %.2f × | %.2f–%.2f | %s | %.0f / %.0f |\n",
        row.work(),
        time(scores.nanos(row.ours())),
        NAMES.getOrDefault(name, name),
        time(scores.nanos(peer)),
        scores.ratio(row),
        range.getMin(),
        range.getMax(),
        row.target() == 0 ? "" : row.target() + ", " + verdict,
        scores.allocated(row.ours()),
        scores.allocated(peer));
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
