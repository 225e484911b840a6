package dev.varintframe.benchmarks;

import static dev.varintframe.benchmarks.Tables.format;

import java.util.List;

/** The headline ratios as an SVG bar chart, on its own background so that any theme can show it. */
final class Chart {
  private static final int WIDTH = 760;
  private static final int LEFT = 260;
  private static final int TOP = 62;
  private static final int ROW = 28;

  private Chart() {}

  static String of(List<Comparison> all, Scores scores) {
    List<Comparison> rows = all.stream().filter(Comparison::charted).toList();
    double largest = rows.stream().mapToDouble(scores::ratio).max().orElse(1);
    double scale = (WIDTH - LEFT - 70) / Math.max(1, largest);
    int bottom = TOP + ROW * rows.size();
    StringBuilder svg = new StringBuilder();
    svg.append(
        format(
            """
            <svg xmlns="http://www.w3.org/2000/svg" width="%1$d" height="%2$d" viewBox="0 0 %1$d %2$d" \
            role="img" font-family="sans-serif" font-size="13" fill="#1f2328">
            <title>Speed of varint-codec as a multiple of the fastest peer</title>
            <rect width="%1$d" height="%2$d" rx="6" fill="#fff"/>
            <text x="16" y="28" font-size="16" font-weight="bold">Speed as a multiple of the fastest peer</text>
            <text x="16" y="47" fill="#59636e">Longer is faster. The grey part of each bar is the peer's speed.</text>
            """,
            WIDTH, bottom + 12));
    for (int i = 0; i < rows.size(); i++) {
      double ratio = scores.ratio(rows.get(i));
      int y = TOP + ROW * i;
      svg.append(
          format(
              """
              <text x="%1$d" y="%2$d" text-anchor="end">%3$s</text>
              <rect x="%4$d" y="%5$d" width="%6$.1f" height="18" fill="#1f6feb"/>
              <rect x="%4$d" y="%5$d" width="%7$.1f" height="18" fill="#afb8c1"/>
              <text x="%8$.1f" y="%2$d">%9$.2f ×</text>
              """,
              LEFT - 10,
              y + 18,
              rows.get(i).work(),
              LEFT,
              y + 4,
              ratio * scale,
              Math.min(1, ratio) * scale,
              LEFT + Math.max(1, ratio) * scale + 8,
              ratio));
    }
    svg.append(
        format("<path d=\"M%.1f %d V%d\" stroke=\"#1f2328\"/>\n", LEFT + scale, TOP, bottom));
    return svg.append("</svg>\n").toString();
  }
}
