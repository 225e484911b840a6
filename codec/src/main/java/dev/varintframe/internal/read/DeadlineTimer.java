package dev.varintframe.internal.read;

import io.netty.util.concurrent.EventExecutor;
import io.netty.util.concurrent.ScheduledFuture;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * A stopwatch for one frame that is still arriving. It adds up the time in which we were reading.
 *
 * <p>Netty has no event for auto-read going off, so this looks at intervals. An interval in which
 * it went off does not count, and the deadline is late by the part of that interval that should
 * have. Each such interval makes the next ones shorter, so that all of them together stay within a
 * tenth of the allowed time. Once that tenth is used up, only a stall that a look finds is left
 * out. All times are in nanoseconds, and come from the executor's own clock.
 */
final class DeadlineTimer {
  /** This bounds the timer's work for one frame, however often auto-read changes. */
  private static final int MOST_INTERVALS = 1000;

  /**
   * This share of the allowed time may go uncounted. It is under a tenth, to allow for the last
   * interval.
   */
  private static final int SLACK_DIVISOR = 12;

  private final EventExecutor executor;
  private final long offset;
  private final long allowed;
  private final BooleanSupplier reading;
  private final Runnable onExpiry;
  private long remaining;
  private long uncounted;

  // The timer is null while the watch is stopped.
  private @Nullable ScheduledFuture<?> timer;
  private long interval;
  private long currentInterval;

  DeadlineTimer(
      EventExecutor executor,
      long offset,
      Duration allowed,
      BooleanSupplier reading,
      Runnable onExpiry) {
    this.executor = executor;
    this.offset = offset;
    this.allowed = allowed.toNanos();
    this.reading = reading;
    this.onExpiry = onExpiry;
    remaining = this.allowed;
  }

  /** Where the frame starts in the stream. */
  long offset() {
    return offset;
  }

  void start() {
    if (timer == null) {
      interval = Math.max(allowed / MOST_INTERVALS + 1, (allowed / SLACK_DIVISOR - uncounted) / 2);
      // The first interval is the odd one, so that the last ends on the deadline.
      currentInterval = remaining <= 0 ? 0 : (remaining - 1) % interval + 1;
      timer =
          executor.scheduleAtFixedRate(this::look, currentInterval, interval, TimeUnit.NANOSECONDS);
    }
  }

  /** Stops the watch. The present interval counts only if we are known to have read throughout. */
  void stop(boolean wasReading) {
    if (timer != null) {
      long elapsed = currentInterval - Math.max(0, timer.getDelay(TimeUnit.NANOSECONDS));
      timer.cancel(false);
      timer = null;
      if (wasReading) {
        remaining -= elapsed;
      } else {
        uncounted += elapsed;
      }
    }
  }

  /** Auto-read may have been off for a part of the present interval. */
  void doubt() {
    if (uncounted < allowed / SLACK_DIVISOR) {
      stop(false);
    }
  }

  private void look() {
    if (!reading.getAsBoolean()) {
      stop(false);
    } else if (remaining > currentInterval) {
      remaining -= currentInterval;
      currentInterval = interval;
    } else {
      stop(true);
      onExpiry.run();
    }
  }
}
