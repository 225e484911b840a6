package dev.varintframe.internal.read;

import dev.varintframe.internal.FramingOptions;
import io.netty.channel.ChannelHandlerContext;
import java.time.Duration;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A decoder's frame deadline and frame rate. Both depend on when we were reading, which {@link
 * FrameReader} reports here. A decoder that has neither limit has no instance.
 */
final class TimeLimits {
  private final ChannelHandlerContext ctx;
  private final FrameLoop loop;

  private final @Nullable RateLimiter rate;
  private Duration allowedTime;

  /** The stopwatch of the frame that is arriving, if there is one and it has a deadline. */
  private @Nullable DeadlineTimer deadline;

  TimeLimits(ChannelHandlerContext ctx, FrameLoop loop) {
    this.ctx = ctx;
    this.loop = loop;

    FramingOptions options = loop.splitter().options();
    allowedTime = options.frameDeadline;
    rate =
        options.maxFrameRate == 0
            ? null
            : new RateLimiter(options.maxFrameRate, options.maxFrameBurst, System.nanoTime());
  }

  static boolean areSetIn(FramingOptions options) {
    return !options.frameDeadline.isZero() || options.maxFrameRate != 0;
  }

  /** A frame that is arriving gets the whole of the new time. */
  void setAllowedTime(Duration allowed) {
    allowedTime = allowed;
    dropDeadline();
  }

  /**
   * Ends a stretch of time, and says whether we are known to have waited for the peer throughout.
   */
  void account(boolean wasReading) {
    if (deadline != null && wasReading) {
      deadline.stop(true);
    } else if (deadline != null) {
      deadline.doubt();
    }
    if (rate != null) {
      // Between the reads of one cycle we were only working, and the next read was already there.
      rate.advance(System.nanoTime(), wasReading && !loop.readControl().isInCycle());
    }
  }

  /** Decodes as much of the current read as the rate allows. */
  void decode() {
    if (rate == null) {
      loop.decode(ctx, Integer.MAX_VALUE);
      return;
    }
    rate.spend(loop.decode(ctx, rate.allowance()));
    if (loop.splitter().hasExceededAllowance() && !loop.isClosed()) {
      fail(exports()::rateExceeded, rate.describeExcess(loop.splitter().offset()));
    }
  }

  /**
   * Runs the stopwatch for the frame at this offset, if we are reading. A negative offset is no
   * frame.
   */
  void watch(long offset) {
    if (deadline != null && deadline.offset() != offset) {
      dropDeadline();
    }
    if (offset < 0 || allowedTime.isZero()) {
      return;
    }
    if (deadline == null) {
      deadline =
          new DeadlineTimer(
              ctx.executor(), offset, allowedTime, this::isReading, () -> expire(offset));
    }
    if (isReading()) {
      deadline.start();
    } else {
      deadline.stop(false);
    }
  }

  private boolean isReading() {
    return loop.mayDeliver() && loop.readControl().isReading(ctx.channel().config().isAutoRead());
  }

  private void dropDeadline() {
    if (deadline != null) {
      deadline.stop(false);
      deadline = null;
    }
  }

  private void expire(long offset) {
    fail(
        exports()::deadlineExceeded,
        "The frame at offset "
            + offset
            + " did not arrive within "
            + allowedTime.toMillis()
            + " ms of its first byte. To allow more time, use Framing.withFrameDeadline.");
  }

  private FramingOptions.Exports exports() {
    return loop.splitter().options().exports;
  }

  private void fail(Function<String, Exception> newException, String message) {
    loop.close();
    loop.splitter().releaseAll();
    ctx.fireExceptionCaught(newException.apply(loop.explain(message)));
    // From the tail, so that handlers which are holding back a flush send the application's reason.
    ctx.channel().close();
  }
}
