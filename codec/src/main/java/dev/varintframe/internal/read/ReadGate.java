package dev.varintframe.internal.read;

import dev.varintframe.internal.Successor;
import io.netty.channel.ChannelDuplexHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelPromise;
import io.netty.util.ReferenceCountUtil;
import java.util.ArrayDeque;
import java.util.Queue;
import org.jspecify.annotations.Nullable;

/**
 * Stands in for a removed decoder until that has handed on its bytes, which may have to wait for a
 * delivery to return. Meanwhile the decoder itself could not stop a read from overtaking, nor see a
 * close.
 */
final class ReadGate extends ChannelDuplexHandler {
  private static final Object READ_COMPLETE = new Object();

  private final Queue<Object> held = new ArrayDeque<>(2);
  private final Flow flow;
  private @Nullable ChannelHandlerContext context;

  private ReadGate(Flow flow) {
    this.flow = flow;
  }

  /** Where the decoder's place cannot be found, first in the pipeline is nearly as good. */
  static ReadGate shut(ChannelHandlerContext removed, Flow flow) {
    ReadGate gate = new ReadGate(flow);
    ChannelHandlerContext successor = Successor.of(removed, false);
    if (successor != null) {
      removed.pipeline().addBefore(successor.name(), null, gate);
    } else {
      removed.pipeline().addFirst(gate);
    }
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

  @Override
  public void close(ChannelHandlerContext ctx, ChannelPromise promise) {
    flow.close();
    ctx.close(promise);
  }

  /**
   * Lets through what was held, unless a handler has closed the channel, and leaves the pipeline.
   */
  void open() {
    ChannelHandlerContext ctx = context;
    if (ctx == null) {
      return;
    }
    for (Object message; (message = held.poll()) != null; ) {
      if (message == READ_COMPLETE) {
        ctx.fireChannelReadComplete();
      } else if (!flow.isClosed()) {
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
