package dev.varintframe.example.client;

import dev.varintframe.frame.BatchingVarIntFrameEncoder;
import dev.varintframe.frame.Framing;
import dev.varintframe.frame.ParsingVarIntFrameDecoder;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.HdrHistogram.Recorder;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** Keeps an echo server busy for a while and reports its throughput and latency. */
@Command(
    name = "load",
    description = "Loads an echo server, checks every reply, and reports speed and latency.",
    footer =
        "Ctrl-C prints the report early. The client waits for replies before it sends more, so the percentiles understate a stall of the server.",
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
      run(all, failure);
    }
    return 0;
  }

  private void run(List<LoadConnection> all, CompletableFuture<Void> failure)
      throws IOException, InterruptedException {
    long start = System.nanoTime();
    try (LoadReport report = new LoadReport(latencies, size, start)) {
      // After Ctrl-C, the summary covers the replies that have arrived by then.
      Runtime.getRuntime().addShutdownHook(new Thread(report::summarize));
      all.forEach(LoadConnection::start);
      for (int second = 1; second <= seconds; second++) {
        await(failure, start + TimeUnit.SECONDS.toNanos(second) - System.nanoTime());
        report.progress(second);
      }
      CompletableFuture<Void> answered =
          CompletableFuture.allOf(
              all.stream().map(LoadConnection::stop).toArray(CompletableFuture<?>[]::new));
      if (!await(CompletableFuture.anyOf(failure, answered), Replies.PATIENCE.toNanos())) {
        throw new IOException("some replies never came");
      }
      report.summarize();
    }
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
}
