package dev.varintframe.internal.read;

import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelPipeline;
import io.netty.util.ReferenceCountUtil;
import java.util.ArrayDeque;
import java.util.Queue;
import org.jspecify.annotations.Nullable;

/**
 * Holds reads back at the head of a pipeline. A decoder that is removed while it delivers hands on
 * its bytes only when that delivery returns, and until then it cannot stop a read from overtaking.
 */
public final class ReadGate extends ChannelInboundHandlerAdapter {
  private static final Object READ_COMPLETE = new Object();

  private final Queue<Object> held = new ArrayDeque<>(2);
  private @Nullable ChannelHandlerContext context;

  public static ReadGate shut(ChannelPipeline pipeline) {
    ReadGate gate = new ReadGate();
    pipeline.addFirst(gate);
    return gate;
  }

  @Override
  public void handlerAdded(ChannelHandlerContext ctx) {
    context = ctx;
  }

  @Override
  public void channelRead(ChannelHandlerContext ctx, Object message) {
    held.add(message);
  }

  @Override
  public void channelReadComplete(ChannelHandlerContext ctx) {
    held.add(READ_COMPLETE);
  }

  /** Lets through what was held, unless the channel has been closed, and leaves the pipeline. */
  public void open() {
    ChannelHandlerContext ctx = context;
    if (ctx == null) {
      return;
    }
    for (Object message; (message = held.poll()) != null; ) {
      if (message == READ_COMPLETE) {
        ctx.fireChannelReadComplete();
      } else if (ctx.channel().isOpen()) {
        ctx.fireChannelRead(message);
      } else {
        ReferenceCountUtil.release(message);
      }
    }
    if (!ctx.isRemoved()) {
      ctx.pipeline().remove(this);
    }
  }
}
