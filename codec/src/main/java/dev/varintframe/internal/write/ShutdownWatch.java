package dev.varintframe.internal.write;

import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelPipeline;
import io.netty.channel.socket.ChannelOutputShutdownEvent;
import org.jspecify.annotations.Nullable;

/**
 * Tells an outbound handler of {@code shutdownOutput()}, which Netty announces only as an inbound
 * event. The encoder cannot listen itself: {@code CombinedChannelDuplexHandler} would refuse it.
 */
final class ShutdownWatch extends ChannelInboundHandlerAdapter {
  private final ChannelPipeline pipeline;
  private final Runnable onShutdown;
  private boolean fired;

  private ShutdownWatch(ChannelPipeline pipeline, Runnable onShutdown) {
    this.pipeline = pipeline;
    this.onShutdown = onShutdown;
  }

  /** Returns null if the handler at this context has left again already. */
  static @Nullable ShutdownWatch addBehind(ChannelHandlerContext ctx, Runnable onShutdown) {
    ShutdownWatch watch = new ShutdownWatch(ctx.pipeline(), onShutdown);
    return Pipelines.addBehind(ctx.name(), watch, ctx) ? watch : null;
  }

  boolean fired() {
    return fired;
  }

  void leave() {
    Pipelines.removeIfThere(pipeline, this);
  }

  @Override
  public void userEventTriggered(ChannelHandlerContext ctx, Object event) {
    if (event instanceof ChannelOutputShutdownEvent) {
      fired = true;
      onShutdown.run();
    }
    ctx.fireUserEventTriggered(event);
  }
}
