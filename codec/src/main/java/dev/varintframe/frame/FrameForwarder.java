package dev.varintframe.frame;

import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import java.io.IOException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * Writes the runs that a {@link RelayingVarIntFrameDecoder} delivers to another channel, and
 * forwards every other message to the next handler. Add it after the decoder, in the pipeline of
 * the channel that is read, which is called the source here.
 *
 * <pre>
 * FrameForwarder forwarder = new FrameForwarder();
 * client.pipeline().addLast(decoder, forwarder, yourHandler);
 * forwarder.setDestination(backend);
 * </pre>
 *
 * <p>It flushes the destination once for each read cycle, which also sends whatever your handlers
 * have written there during that cycle. The destination needs one of this library's encoders.
 *
 * <p>If there is no destination, or it is closed, a run is released and the source stays open. The
 * same is true of a run that the destination's transport fails to send. If a run cannot be encoded
 * for the destination, the next handler's {@code exceptionCaught} receives the cause, and the
 * source is closed. If the destination has another event loop, the frames that were already on
 * their way to it are still sent, so its peer sees a gap.
 *
 * <p>It does not slow the source down, so give the destination a {@link BackPressureHandler}. This
 * handler keeps state for one channel, so it cannot be shared.
 */
public final class FrameForwarder extends ChannelInboundHandlerAdapter {
  private final AtomicReference<@Nullable Channel> destination = new AtomicReference<>();
  private final AtomicLong frames = new AtomicLong();
  private final AtomicBoolean failed = new AtomicBoolean();

  /** Creates a forwarder that has no destination yet. */
  public FrameForwarder() {}

  /**
   * Sets the connected channel that the next run is written to, and flushes the old one. With null,
   * runs are released. Any thread may call this method.
   */
  @SuppressWarnings("exports") // Users need not have JSpecify.
  public void setDestination(@Nullable Channel channel) {
    flush(destination.getAndSet(channel));
  }

  /**
   * Returns how many frames have been forwarded in runs. A run that was released, or whose write
   * failed, is not counted. Any thread may call this method.
   */
  public long frameCount() {
    return frames.get();
  }

  @Override
  public void channelRead(ChannelHandlerContext ctx, Object message) {
    if (!(message instanceof EncodedFrames run)) {
      ctx.fireChannelRead(message);
      return;
    }
    Channel to = destination.get();
    if (to == null || !to.isOpen() || failed.get()) {
      run.release();
      return;
    }
    int count = run.frameCount();
    frames.addAndGet(count);
    to.write(run).addListener(write -> written(ctx, to, count, write.cause()));
    if (!to.equals(destination.get())) {
      // The flush in setDestination may have come before this write.
      to.flush();
    }
  }

  @Override
  public void channelReadComplete(ChannelHandlerContext ctx) {
    flush(destination.get());
    ctx.fireChannelReadComplete();
  }

  @Override
  public void channelInactive(ChannelHandlerContext ctx) {
    flush(destination.get());
    ctx.fireChannelInactive();
  }

  @Override
  public void handlerRemoved(ChannelHandlerContext ctx) {
    flush(destination.get());
  }

  private void written(
      ChannelHandlerContext ctx, Channel to, int count, @Nullable Throwable cause) {
    if (cause == null) {
      return;
    }
    frames.addAndGet(-count);
    boolean transportFailed = cause instanceof IOException || !to.isActive();
    if (!transportFailed && !failed.getAndSet(true)) {
      ctx.fireExceptionCaught(cause).close();
    }
  }

  private static void flush(@Nullable Channel channel) {
    if (channel != null) {
      channel.flush();
    }
  }
}
