package dev.varintframe.internal.read;

import io.netty.util.concurrent.EventExecutor;
import java.time.Duration;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Times the frame that is still arriving. A frame that comes in one read costs no timer. */
public final class FrameDeadline {
  /** Hears of the frame at this offset when its time is up. */
  public interface Expiry {
    void expire(long offset, long millis);
  }

  private static final long NONE = -1;

  private final Expiry onExpiry;
  private volatile Duration allowed;
  private long watchedOffset = NONE;
  private @Nullable Future<?> timer;

  public FrameDeadline(Duration allowed, Expiry onExpiry) {
    this.allowed = allowed;
    this.onExpiry = onExpiry;
  }

  /** Applies to timers that start from now on. */
  public void allow(Duration deadline) {
    allowed = deadline;
  }

  /** Times the frame at this stream offset, unless it already is. A negative offset is no frame. */
  public void watch(EventExecutor executor, long offset) {
    if (offset == watchedOffset) {
      return;
    }
    cancel();
    Duration deadline = allowed;
    if (offset >= 0 && !deadline.isZero()) {
      watchedOffset = offset;
      timer =
          executor.schedule(
              () -> onExpiry.expire(offset, deadline.toMillis()),
              deadline.toNanos(),
              TimeUnit.NANOSECONDS);
    }
  }

  public void cancel() {
    watchedOffset = NONE;
    if (timer != null) {
      timer.cancel(false);
      timer = null;
    }
  }
}
