package dev.varintframe.testing;

import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.netty.channel.embedded.EmbeddedChannel;
import java.time.Duration;
import java.util.Arrays;
import java.util.concurrent.TimeUnit;

/** A test channel's clock, which the oldest Netty versions cannot stop. */
public final class Clock {
  private static final boolean CAN_FREEZE =
      Arrays.stream(EmbeddedChannel.class.getMethods())
          .anyMatch(method -> method.getName().equals("freezeTime"));

  private Clock() {}

  static boolean canFreeze() {
    return CAN_FREEZE;
  }

  /** Stops the clock, or skips the test. */
  public static void freeze(EmbeddedChannel channel) {
    assumeTrue(CAN_FREEZE, "this Netty has no test clock");
    channel.freezeTime();
  }

  /** Moves the clock on, and runs the tasks that are then due. */
  public static void pass(EmbeddedChannel channel, Duration time) {
    channel.advanceTimeBy(time.toNanos(), TimeUnit.NANOSECONDS);
    channel.runPendingTasks();
  }
}
