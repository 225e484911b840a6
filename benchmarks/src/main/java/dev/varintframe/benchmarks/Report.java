package dev.varintframe.benchmarks;

import dev.varintframe.benchmarks.Comparison.Run;
import dev.varintframe.benchmarks.CompressionBenchmark.Contender;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** Runs the {@link Plan} and rewrites the figures in the manual. */
@Command(
    name = "benchmark",
    description = "Runs the benchmarks and rewrites docs/performance.md and its chart.",
    showDefaultValues = true)
public final class Report implements Callable<Integer> {
  private static final String START = "<!-- figures: written by scripts/benchmark -->\n";
  private static final String END = "<!-- end of figures -->";

  @Option(names = "--rounds", description = "How many JVMs each contender gets.")
  private int rounds = 3;

  @Option(names = "--recording", description = "The clientbound bytes of a Minecraft connection.")
  private String recording = "";

  @Option(names = "--only", description = "Print only benchmarks that match; write nothing.")
  private @Nullable Pattern only;

  @Option(names = "--check", description = "Only prove that every contender is right.")
  private boolean check;

  @Option(names = "--docs", description = "The folder to write to.")
  private Path docs = Path.of("docs");

  @Option(names = "--help", usageHelp = true, description = "Show this help.")
  boolean help;

  public static void main(String[] args) {
    System.exit(new CommandLine(new Report()).execute(args));
  }

  @Override
  public Integer call() throws Exception {
    List<Comparison> rows =
        Plan.of(recording).stream()
            .filter(row -> only == null || only.matcher(row.ours().toString()).find())
            .toList();
    List<Run> runs = rows.stream().flatMap(row -> row.runs().stream()).distinct().toList();
    Scores scores = new Scores();
    if (check) {
      for (Run run : runs) {
        scores.check(run);
      }
    }
    for (int round = 1; !check && round <= rounds; round++) {
      for (Set<Run> rivals : rivals(rows)) {
        System.err.println("round " + round + ": " + rivals.iterator().next());
        scores.measure(List.copyOf(rivals));
      }
    }
    String figures =
        machine()
            + Tables.of(rows, scores)
            + (includes("Footprint") ? Footprint.table() : "")
            + (includes("LargeEcho") ? LargeEcho.table() : "")
            + (only == null ? outputSizes() : "");
    // A check draws the chart too, so that it fails if a bar has lost its row.
    String chart = only == null ? Chart.of(rows, scores) : "";
    if (check) {
      System.out.println("All " + runs.size() + " contenders gave the expected results.");
      return 0;
    }
    System.out.println(figures);
    if (only == null) {
      Path page = docs.resolve("performance.md");
      String text = Files.readString(page);
      int start = text.indexOf(START) + START.length();
      Files.writeString(
          page, text.substring(0, start) + figures + text.substring(text.indexOf(END)));
      Files.writeString(docs.resolve("performance.svg"), chart);
    }
    return 0;
  }

  private boolean includes(String table) {
    return only == null || only.matcher(table).find();
  }

  /** The runs that must take turns with each other: those of rows that have a run in common. */
  private static List<Set<Run>> rivals(List<Comparison> rows) {
    List<Set<Run>> groups = new ArrayList<>();
    for (Comparison row : rows) {
      Set<Run> group = new LinkedHashSet<>(row.runs());
      groups.stream()
          .filter(other -> !Collections.disjoint(other, row.runs()))
          .forEach(group::addAll);
      groups.removeIf(group::containsAll);
      groups.add(group);
    }
    return groups;
  }

  private String machine() throws IOException {
    Path cpuinfo = Path.of("/proc/cpuinfo");
    String processor = System.getProperty("os.arch");
    if (Files.exists(cpuinfo)) {
      try (Stream<String> lines = Files.lines(cpuinfo)) {
        processor =
            lines
                .filter(line -> line.startsWith("model name"))
                .map(line -> line.substring(line.indexOf(':') + 1).trim())
                .findFirst()
                .orElse(processor);
      }
    }
    return Tables.format(
        "\nMeasured on %s, %d cores, %s, Java %s, in %d rounds. Game traffic is %s.\n",
        processor,
        Runtime.getRuntime().availableProcessors(),
        System.getProperty("os.name"),
        System.getProperty("java.version"),
        rounds,
        recording.isEmpty() ? "generated" : "recorded");
  }

  private String outputSizes() throws IOException {
    return Tables.format(
        "\nThe large packets compress to %,d B with libdeflate, and to %,d B with the JDK.\n\n",
        CompressionBenchmark.outputSize(Contender.OURS_LIBDEFLATE, recording),
        CompressionBenchmark.outputSize(Contender.JDK_HANDLER, recording));
  }
}
