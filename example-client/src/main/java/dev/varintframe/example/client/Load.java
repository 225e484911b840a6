package dev.varintframe.example.client;

import dev.varintframe.frame.BatchingVarIntFrameEncoder;
import dev.varintframe.frame.Framing;
import dev.varintframe.frame.ParsingVarIntFrameDecoder;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.HdrHistogram.Histogram;
import org.HdrHistogram.Recorder;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** Keeps an echo server busy for a while and reports its throughput and latency. */
@Command(
    name = "load",
    description = "Loads an echo server, checks every reply, and reports speed and latency.",
    showDefaultValues = true)
final class Load implements Callable<Integer> {
  @Mixin Target target = new Target();

  @Option(names = "--connections", description = "How many connections.")
  int connections = 4;

  @Option(names = "--size", description = "Bytes in each frame, without its prefix.")
  int size = 128;

  @Option(names = "--in-flight", description = "Unanswered frames on each connection.")
  int inFlight = 64;

  @Option(names = "--duration", description = "Seconds to run.")
  int seconds = 10;

  private final Recorder latencies = new Recorder(3);
  private final Histogram total = new Histogram(3);

  @Override
  public Integer call() throws IOException, InterruptedException {
    Framing framing = target.framing();
    require("--connections", connections, 65_535);
    require("--size", size, framing.maxFrameLength());
    require("--in-flight", inFlight, 1_000_000);
    require("--duration", seconds, 86_400);
    try (Dialer dialer = new Dialer(Runtime.getRuntime().availableProcessors())) {
      CompletableFuture<Void> failure = new CompletableFuture<>();
      List<LoadConnection> all = new ArrayList<>();
      for (int i = 0; i < connections; i++) {
        LoadConnection connection = new LoadConnection(i, size, inFlight, latencies, failure);
        dialer.connect(
            target.address(),
            new ParsingVarIntFrameDecoder(framing, connection::check),
            new BatchingVarIntFrameEncoder(framing),
            connection);
        all.add(connection);
      }
      long start = System.nanoTime();
      all.forEach(LoadConnection::start);
      for (int second = 1; second <= seconds; second++) {
        await(failure, start + TimeUnit.SECONDS.toNanos(second) - System.nanoTime());
        print("%3d s %,12d frames", second, collect());
      }
      CompletableFuture<Void> answered =
          CompletableFuture.allOf(
              all.stream().map(LoadConnection::stop).toArray(CompletableFuture<?>[]::new));
      if (!await(CompletableFuture.anyOf(failure, answered), Replies.PATIENCE.toNanos())) {
        throw new IOException("some replies never came");
      }
      collect();
      summarize((System.nanoTime() - start) / 1e9);
    }
    return 0;
  }

  private long collect() {
    Histogram interval = latencies.getIntervalHistogram();
    total.add(interval);
    return interval.getTotalCount();
  }

  private void summarize(double elapsed) {
    long frames = total.getTotalCount();
    print("%,d frames in %.1f s, every reply checked", frames, elapsed);
    print("%,.0f frames/s, %,.0f bytes/s each way", frames / elapsed, frames / elapsed * size);
    print(
        "latency in ms: p50 %.3f, p90 %.3f, p99 %.3f, p99.9 %.3f, max %.3f",
        millisAt(50), millisAt(90), millisAt(99), millisAt(99.9), millisAt(100));
  }

  private double millisAt(double percentile) {
    return total.getValueAtPercentile(percentile) / 1e6;
  }

  /** Returns whether the future completed in time. */
  private static boolean await(CompletableFuture<?> future, long nanos)
      throws IOException, InterruptedException {
    try {
      future.get(nanos, TimeUnit.NANOSECONDS);
      return true;
    } catch (TimeoutException e) {
      return false;
    } catch (ExecutionException e) {
      throw new IOException(Replies.describe(e.getCause() != null ? e.getCause() : e), e);
    }
  }

  private static void require(String option, int value, int max) {
    if (value < 1 || value > max) {
      throw new IllegalArgumentException(option + " must be 1 to " + max + ", but is " + value);
    }
  }

  private static void print(String format, Object... values) {
    System.out.println(String.format(Locale.ROOT, format, values));
  }
}
