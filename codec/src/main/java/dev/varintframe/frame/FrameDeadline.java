package dev.varintframe.frame;

import io.netty.util.concurrent.EventExecutor;
import java.time.Duration;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Times the frame that is still arriving. A frame that comes in one read costs no timer. */
final class FrameDeadline {
  private static final long NONE = -1;

  private final Consumer<FrameDeadlineException> onExpiry;
  private volatile Duration allowed;
  private long watchedOffset = NONE;
  private @Nullable Future<?> timer;

  FrameDeadline(Duration allowed, Consumer<FrameDeadlineException> onExpiry) {
    this.allowed = allowed;
    this.onExpiry = onExpiry;
  }

  /** Applies to timers that start from now on. */
  void allow(Duration deadline) {
    allowed = deadline;
  }

  /** Times the frame at this stream offset, unless it already is. A negative offset is no frame. */
  void watch(EventExecutor executor, long offset) {
    if (offset == watchedOffset) {
      return;
    }
    cancel();
    Duration deadline = allowed;
    if (offset >= 0 && !deadline.isZero()) {
      watchedOffset = offset;
      timer =
          executor.schedule(
              () -> onExpiry.accept(new FrameDeadlineException(offset, deadline.toMillis())),
              deadline.toNanos(),
              TimeUnit.NANOSECONDS);
    }
  }

  void cancel() {
    watchedOffset = NONE;
    if (timer != null) {
      timer.cancel(false);
      timer = null;
    }
  }
}
