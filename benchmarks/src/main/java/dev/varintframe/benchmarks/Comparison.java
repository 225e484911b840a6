package dev.varintframe.benchmarks;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/**
 * One row of the report: our run beside its peers' runs.
 *
 * @param column its column in a grid of ratios, or empty if it is a row by itself
 */
record Comparison(String section, String work, String column, Run ours, List<Run> peers) {

  /** A benchmark method with one value for each of its parameters. */
  record Run(String benchmark, Map<String, String> params) {
    Run with(String name, Object value) {
      Map<String, String> more = new TreeMap<>(params);
      more.put(name, value.toString());
      return new Run(benchmark, more);
    }

    Run by(String contender) {
      return with("contender", contender);
    }
  }

  List<Run> runs() {
    List<Run> runs = new ArrayList<>(peers);
    runs.add(0, ours);
    return runs;
  }
}
