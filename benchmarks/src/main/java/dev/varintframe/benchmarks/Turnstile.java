package dev.varintframe.benchmarks;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.SocketException;
import java.net.SocketTimeoutException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Makes rival JVMs take their iterations in turn. A shared machine's speed can halve from one
 * second to the next, so only times that were taken within milliseconds of each other can be
 * compared.
 */
final class Turnstile implements AutoCloseable {
  private static final String PORT = "benchmark.turnstile";
  private static final int PATIENCE_MILLIS = 120_000;

  /** In a rival's JVM, its line to the turnstile. Plain JMH has none. */
  private static @Nullable Socket line;

  private final ServerSocket server = new ServerSocket(0, 50, InetAddress.getLoopbackAddress());
  private final List<Socket> rivals = new ArrayList<>();

  Turnstile() throws IOException {
    server.setSoTimeout(100);
  }

  /** Waits for this JVM's turn. */
  static void enter() throws IOException {
    Integer port = Integer.getInteger(PORT);
    if (port != null) {
      if (line == null) {
        line = new Socket(InetAddress.getLoopbackAddress(), port);
      }
      Settings.require(line.getInputStream().read() >= 0, "a rival has failed");
    }
  }

  static void leave() throws IOException {
    if (line != null) {
      line.getOutputStream().write(0);
    }
  }

  String jvmArgument() {
    return "-D" + PORT + "=" + server.getLocalPort();
  }

  /** Waits until all have proved themselves, and then gives turns until the first has ended. */
  void run(int count, BooleanSupplier anyEnded) throws IOException {
    while (rivals.size() < count) {
      try {
        rivals.add(server.accept());
      } catch (SocketTimeoutException notYet) {
        if (anyEnded.getAsBoolean()) {
          return;
        }
      }
    }
    for (int turn = 0; giveTurn(rivals.get(turn % count)); turn++) {
      // All have the same number of iterations.
    }
  }

  private static boolean giveTurn(Socket rival) throws IOException {
    rival.setSoTimeout(PATIENCE_MILLIS);
    try {
      rival.getOutputStream().write(0);
      return rival.getInputStream().read() >= 0;
    } catch (SocketException ended) {
      return false;
    }
  }

  @Override
  public void close() throws IOException {
    server.close();
    for (Socket rival : rivals) {
      rival.close();
    }
  }
}
