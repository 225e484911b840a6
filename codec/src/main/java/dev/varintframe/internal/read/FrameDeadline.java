package dev.varintframe.internal.read;

import io.netty.channel.ChannelHandlerContext;
import java.time.Duration;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Times the frame that is still arriving. A frame that comes in one read costs no timer. */
public final class FrameDeadline {
  /** Makes the error for a late frame. */
  public interface Lateness {
    Exception of(long offset, long millis);
  }

  interface Expiry {
    void expire(long offset, Exception cause);
  }

  private static final long NONE = -1;

  private final Lateness lateness;
  private final Expiry expiry;
  private volatile Duration allowed;
  private long watchedOffset = NONE;
  private @Nullable Future<?> timer;

  FrameDeadline(Duration allowed, Lateness lateness, Expiry expiry) {
    this.allowed = allowed;
    this.lateness = lateness;
    this.expiry = expiry;
  }

  /** Applies to timers that start from now on. */
  void allow(Duration deadline) {
    allowed = deadline;
  }

  /** Times the frame at this stream offset, unless it already is. A negative offset is no frame. */
  void watch(ChannelHandlerContext ctx, long offset) {
    if (offset == watchedOffset) {
      return;
    }
    cancel();
    Duration deadline = allowed;
    if (offset >= 0 && !deadline.isZero()) {
      watchedOffset = offset;
      Runnable expire = () -> expiry.expire(offset, lateness.of(offset, deadline.toMillis()));
      timer = ctx.executor().schedule(expire, deadline.toNanos(), TimeUnit.NANOSECONDS);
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
