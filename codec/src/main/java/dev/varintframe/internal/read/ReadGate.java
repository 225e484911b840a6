package dev.varintframe.internal.read;

import io.netty.channel.ChannelDuplexHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelPipeline;
import io.netty.channel.ChannelPromise;
import io.netty.util.ReferenceCountUtil;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Queue;
import org.jspecify.annotations.Nullable;

/**
 * Stands in for a removed decoder until that has forwarded its bytes, which may have to wait for a
 * delivery to return. Meanwhile the decoder itself could not stop a later read from overtaking
 * them, nor see a close.
 */
final class ReadGate extends ChannelDuplexHandler {
  private static final Object READ_COMPLETE = new Object();

  private final Queue<Object> held = new ArrayDeque<>(2);
  private final FrameLoop loop;
  private @Nullable ChannelHandlerContext context;

  private ReadGate(FrameLoop loop) {
    this.loop = loop;
  }

  /**
   * Adds a gate behind the nearest handler that was before the decoder among these names, or else
   * first.
   */
  static ReadGate add(ChannelHandlerContext removed, @Nullable List<String> names, FrameLoop loop) {
    ChannelPipeline pipeline = removed.pipeline();
    ReadGate gate = new ReadGate(loop);
    if (names != null) {
      for (int i = names.indexOf(removed.name()) - 1; i >= 0; i--) {
        if (pipeline.context(names.get(i)) != null) {
          pipeline.addAfter(names.get(i), null, gate);
          return gate;
        }
      }
    }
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

  @Override
  public void close(ChannelHandlerContext ctx, ChannelPromise promise) {
    loop.close();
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
      } else if (!loop.isClosed()) {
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
