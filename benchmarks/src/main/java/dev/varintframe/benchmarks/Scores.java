package dev.varintframe.benchmarks;

import dev.varintframe.benchmarks.Comparison.Run;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.ToDoubleFunction;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.openjdk.jmh.profile.GCProfiler;
import org.openjdk.jmh.results.IterationResult;
import org.openjdk.jmh.results.RunResult;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.ChainedOptionsBuilder;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.openjdk.jmh.runner.options.TimeValue;
import org.openjdk.jmh.runner.options.VerboseMode;

/** Runs benchmarks through JMH and keeps a score for each round. */
final class Scores {
  private record Score(double nanos, double allocated) {}

  private final Map<Run, List<Score>> rounds = new HashMap<>();

  /** Takes one more score. A check runs in this JVM for an instant, so its times mean nothing. */
  void measure(Run run, boolean check) throws RunnerException {
    ChainedOptionsBuilder options =
        new OptionsBuilder()
            .include("\\." + run.benchmark() + "$")
            .forks(check ? 0 : 1)
            .addProfiler(GCProfiler.class)
            .shouldFailOnError(true)
            .verbosity(VerboseMode.SILENT);
    if (check) {
      options
          .warmupIterations(0)
          .measurementIterations(1)
          .measurementTime(TimeValue.milliseconds(1));
    }
    run.params().forEach(options::param);
    RunResult result = new Runner(options.build()).runSingle();
    var allocation = result.getSecondaryResults().get("gc.alloc.rate.norm");
    rounds
        .computeIfAbsent(run, unused -> new ArrayList<>())
        .add(
            new Score(
                median(
                    result.getAggregatedResult().getIterationResults().stream()
                        .mapToDouble(Scores::timeOf)),
                allocation == null ? Double.NaN : allocation.getScore()));
  }

  double nanos(Run run) {
    return median(run, Score::nanos);
  }

  double allocated(Run run) {
    return median(run, Score::allocated);
  }

  Run fastestPeer(Comparison row) {
    return Collections.min(row.peers(), Comparator.comparingDouble(this::nanos));
  }

  double ratio(Comparison row) {
    return nanos(fastestPeer(row)) / nanos(row.ours());
  }

  /** The ratio as each round alone gave it. */
  DoubleStream ratios(Comparison row) {
    List<Score> ours = scores(row.ours());
    List<Score> peer = scores(fastestPeer(row));
    return IntStream.range(0, ours.size()).mapToDouble(i -> peer.get(i).nanos / ours.get(i).nanos);
  }

  private double median(Run run, ToDoubleFunction<Score> figure) {
    return median(scores(run).stream().mapToDouble(figure));
  }

  /**
   * The event loop's CPU time where a benchmark counts that, and otherwise the time that passed.
   */
  private static double timeOf(IterationResult iteration) {
    var loop = iteration.getSecondaryResults().get("loopNanos");
    var passes = iteration.getSecondaryResults().get("passes");
    return loop != null && passes != null
        ? loop.getScore() / passes.getScore()
        : iteration.getPrimaryResult().getScore();
  }

  private static double median(DoubleStream values) {
    double[] sorted = values.sorted().toArray();
    return (sorted[(sorted.length - 1) / 2] + sorted[sorted.length / 2]) / 2;
  }

  private List<Score> scores(Run run) {
    return Objects.requireNonNull(rounds.get(run));
  }
}
