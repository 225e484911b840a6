package dev.varintframe.testing;

import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.ChannelPromise;

/** Stands for a close that takes a while: the first never reaches the transport. */
public final class LingeringClose extends ChannelOutboundHandlerAdapter {
  @Override
  public void close(ChannelHandlerContext ctx, ChannelPromise promise) {
    ctx.pipeline().remove(this);
  }
}
