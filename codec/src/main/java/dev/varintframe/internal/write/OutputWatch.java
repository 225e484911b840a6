package dev.varintframe.internal.write;

import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandlerContext;
import java.util.concurrent.RejectedExecutionException;
import java.util.function.BooleanSupplier;

/**
 * Learns of {@code shutdownOutput()} while frames are held. Netty announces that only as an inbound
 * event, which the encoder cannot take: {@code CombinedChannelDuplexHandler} would refuse it, and a
 * second handler would show in the pipeline. But Netty also fails every unflushed write. So a batch
 * that outlives its task leaves an empty write with the transport, past all handlers.
 */
final class OutputWatch implements Runnable, ChannelFutureListener {
  private final ChannelHandlerContext ctx;
  private final BooleanSupplier holding;
  private final Runnable onShutdown;
  private boolean armed;

  OutputWatch(ChannelHandlerContext ctx, BooleanSupplier holding, Runnable onShutdown) {
    this.ctx = ctx;
    this.holding = holding;
    this.onShutdown = onShutdown;
  }

  /** Called when a batch begins. */
  void arm() {
    if (!armed) {
      armed = true;
      try {
        ctx.executor().execute(this);
      } catch (RejectedExecutionException shuttingDown) {
        // The channel is about to be closed, which fails what is held.
      }
    }
  }

  @Override
  public void run() {
    ChannelHandlerContext first = holding.getAsBoolean() ? ctx.pipeline().firstContext() : null;
    armed = first != null;
    if (first != null) {
      first.write(Unpooled.EMPTY_BUFFER, ctx.newPromise().addListener(this));
    }
  }

  @Override
  public void operationComplete(ChannelFuture write) {
    armed = false;
    if (!write.isSuccess()) {
      onShutdown.run();
    } else if (holding.getAsBoolean()) {
      arm();
    }
  }
}
