package dev.varintframe.benchmarks;

import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;

/**
 * Writes what it gets to another channel, and flushes when that fills up or the read cycle ends.
 */
final class Relay extends ChannelInboundHandlerAdapter {
  private final Channel target;

  Relay(Channel target) {
    this.target = target;
  }

  @Override
  public void channelRead(ChannelHandlerContext ctx, Object message) {
    target.write(message, target.voidPromise());
    if (!target.isWritable()) {
      target.flush();
    }
  }

  @Override
  public void channelReadComplete(ChannelHandlerContext ctx) {
    target.flush();
  }
}
