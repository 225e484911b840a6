package dev.varintframe.benchmarks;

import dev.varintframe.benchmarks.Comparison.Run;
import io.netty.util.ResourceLeakDetector;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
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

/** Runs benchmarks through JMH and keeps their scores for each round. */
final class Scores {
  private record Score(double nanos, double allocated) {}

  static {
    // JMH would refuse to run rivals side by side. The turnstile keeps them apart.
    System.setProperty("jmh.ignoreLock", "true");
  }

  private final Map<Run, List<Score>> rounds = new HashMap<>();

  /** Runs a contender in this JVM for an instant, so its times mean nothing. */
  void check(Run run) throws RunnerException {
    // As in a fork. The cipher copies a tracked buffer, which could then not go round again.
    ResourceLeakDetector.setLevel(ResourceLeakDetector.Level.DISABLED);
    ChainedOptionsBuilder options =
        options(run)
            .forks(0)
            .warmupIterations(0)
            .measurementIterations(1)
            .measurementTime(TimeValue.milliseconds(1));
    keep(run, new Runner(options.build()).runSingle());
  }

  /** Takes one more round of these rivals, each in a new JVM. */
  void measure(List<Run> rivals) throws IOException, InterruptedException, ExecutionException {
    List<FutureTask<RunResult>> results = new ArrayList<>();
    try (Turnstile turnstile = new Turnstile()) {
      for (Run run : rivals) {
        Runner runner = new Runner(options(run).forks(1).jvmArgs(turnstile.jvmArgument()).build());
        FutureTask<RunResult> result = new FutureTask<>(runner::runSingle);
        results.add(result);
        new Thread(result).start();
      }
      turnstile.run(rivals.size(), () -> results.stream().anyMatch(FutureTask::isDone));
    }
    for (int i = 0; i < rivals.size(); i++) {
      keep(rivals.get(i), results.get(i).get());
    }
  }

  /** A geometric mean, so that a ratio of two is also the mean of the ratios turn by turn. */
  double nanos(Run run) {
    return geometricMean(scores(run).stream().mapToDouble(Score::nanos));
  }

  double allocated(Run run) {
    return scores(run).stream().mapToDouble(Score::allocated).average().orElseThrow();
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

  private static ChainedOptionsBuilder options(Run run) {
    ChainedOptionsBuilder options =
        new OptionsBuilder()
            .include("\\." + run.benchmark() + "$")
            .addProfiler(GCProfiler.class)
            .shouldFailOnError(true)
            .verbosity(VerboseMode.SILENT);
    run.params().forEach(options::param);
    return options;
  }

  private void keep(Run run, RunResult result) {
    var allocation = result.getSecondaryResults().get("gc.alloc.rate.norm");
    double nanos =
        geometricMean(
            result.getAggregatedResult().getIterationResults().stream()
                .mapToDouble(Scores::timeOf));
    rounds
        .computeIfAbsent(run, unused -> new ArrayList<>())
        .add(new Score(nanos, allocation == null ? Double.NaN : allocation.getScore()));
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

  private static double geometricMean(DoubleStream values) {
    return Math.exp(values.map(Math::log).average().orElseThrow());
  }

  private List<Score> scores(Run run) {
    return Objects.requireNonNull(rounds.get(run));
  }
}
