package dev.varintframe.benchmarks;

import static dev.varintframe.benchmarks.Tables.format;

import java.util.List;

/** The headline ratios as an SVG bar chart, on its own background so that any theme can show it. */
final class Chart {
  /** A bar, and the work and column of the row that it shows. */
  private record Bar(String label, String work, String column) {
    double ratio(List<Comparison> rows, Scores scores) {
      return rows.stream()
          .filter(row -> row.work().equals(work) && row.column().equals(column))
          .mapToDouble(scores::ratio)
          .findFirst()
          .orElseThrow(() -> new IllegalStateException("The plan has no row for " + this + "."));
    }
  }

  /** In each of these rows, the other code is Netty's. */
  private static final List<Bar> BARS =
      List.of(
          new Bar("Receive a stream of 20–200 B frames, over TCP", "A stream", "20–200 B"),
          new Bar("Receive a stream of 5–60 kB frames, over TCP", "A stream", "5–60 kB"),
          new Bar("Request and reply of 20–200 B, over TCP", "Request and reply", "20–200 B"),
          new Bar("Decode frames as large as a read, in memory", "500–2000 B", "reads of 1,460 B"),
          new Bar("Parse small frames in place, in memory", "Parse it in place", ""),
          new Bar(
              "Write small frames in batches, in memory", "Batch 13 B buffers, 64 a flush", ""));

  private static final int WIDTH = 800;
  private static final int LEFT = 330;
  private static final int LONGEST_BAR = 390;
  private static final int TOP = 64;
  private static final int ROW = 28;
  private static final String FASTER = "#1f6feb";
  private static final String SLOWER = "#d9730d";

  private Chart() {}

  static String of(List<Comparison> rows, Scores scores) {
    List<Double> ratios = BARS.stream().map(bar -> bar.ratio(rows, scores)).toList();
    double unit = LONGEST_BAR / ratios.stream().reduce(1.0, Math::max);
    StringBuilder svg = new StringBuilder();
    svg.append(
        format(
            """
            <svg xmlns="http://www.w3.org/2000/svg" width="%1$d" height="%2$d" viewBox="0 0 %1$d %2$d" \
            role="img" font-family="sans-serif" font-size="13" fill="#1f2328">
            <title>How many times as fast varint-codec is as Netty's length field handlers</title>
            <rect width="%1$d" height="%2$d" rx="6" fill="#fff"/>
            <text x="16" y="28" font-size="16" font-weight="bold">How many times as fast as Netty's length field handlers</text>
            <text x="16" y="47" fill="#59636e">The black line is Netty's speed. A blue bar is faster, and an orange one is slower.</text>
            """,
            WIDTH, TOP + ROW * BARS.size() + 12));
    for (int i = 0; i < BARS.size(); i++) {
      int y = TOP + ROW * i;
      double ratio = ratios.get(i);
      svg.append(
          format(
              """
              <text x="%1$d" y="%2$d" text-anchor="end">%3$s</text>
              <rect x="%4$d" y="%5$d" width="%6$.1f" height="20" fill="%7$s"/>
              <text x="%8$.1f" y="%2$d" font-weight="bold">%9$s ×</text>
              """,
              LEFT - 10,
              y + 19,
              BARS.get(i).label(),
              LEFT,
              y + 4,
              ratio * unit,
              ratio < 1 ? SLOWER : FASTER,
              LEFT + Math.max(ratio, 1) * unit + 8,
              Tables.ratio(ratio)));
    }
    svg.append(
        format(
            "<rect x=\"%.1f\" y=\"%d\" width=\"2\" height=\"%d\"/>\n",
            LEFT + unit - 1, TOP, ROW * BARS.size()));
    return svg.append("</svg>\n").toString();
  }
}
