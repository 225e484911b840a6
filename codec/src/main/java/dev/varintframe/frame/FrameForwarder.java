package dev.varintframe.frame;

import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelPromise;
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
 * source is closed. No later run is sent, even if it was already on its way to another event loop.
 * The destination stays open, because it may have other sources. What your own handlers have
 * written to it is still sent, including any wanted frames that came after the failed run. If its
 * peer must not get those, give both channels the same event loop.
 *
 * <p>It does not slow the source down, so give the destination a {@link BackPressureHandler}. This
 * handler keeps state for one channel, so it cannot be shared.
 */
public final class FrameForwarder extends ChannelInboundHandlerAdapter {
  private final AtomicReference<@Nullable Channel> destination = new AtomicReference<>();
  private final AtomicLong frames = new AtomicLong();
  private final AtomicBoolean failed = new AtomicBoolean();
  private @Nullable Write last;

  /** Creates a forwarder that has no destination yet. */
  public FrameForwarder() {}

  /**
   * Sets the connected channel that the next run is written to, and flushes the old one. With null,
   * runs are released. They are also lost if the channel has not connected yet, so pause the
   * decoder until it has. You can do that before you add the decoder to the pipeline. Any thread
   * may call this method.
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
    if (to == null || !to.isOpen()) {
      run.release();
      return;
    }
    Write write = new Write(ctx, to.newPromise(), run.frameCount());
    if (last != null) {
      last.next = write;
    }
    last = write;
    // A failure on another thread either finds this write in the chain, or is seen here.
    if (failed.get()) {
      run.release();
      return;
    }
    frames.addAndGet(write.count);
    to.write(run, write.promise.addListener(write));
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

  private static void flush(@Nullable Channel channel) {
    if (channel != null) {
      channel.flush();
    }
  }

  /** The write of one run. It knows the next one, so that a failure can cancel all that follow. */
  private final class Write implements ChannelFutureListener {
    private final ChannelHandlerContext source;
    private final ChannelPromise promise;
    private final int count;
    private volatile @Nullable Write next;

    Write(ChannelHandlerContext source, ChannelPromise promise, int count) {
      this.source = source;
      this.promise = promise;
      this.count = count;
    }

    @Override
    public void operationComplete(ChannelFuture write) {
      Throwable cause = write.cause();
      if (cause == null) {
        return;
      }
      frames.addAndGet(-count);
      boolean transportFailed = cause instanceof IOException || !write.channel().isActive();
      if (!transportFailed && !failed.getAndSet(true)) {
        for (Write later = next; later != null; later = later.next) {
          later.promise.cancel(false);
        }
        source.fireExceptionCaught(cause).close();
      }
    }
  }
}
