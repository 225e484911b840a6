package dev.varintframe.internal.read;

import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandler;
import io.netty.channel.ChannelOption;
import io.netty.channel.ChannelOutboundHandler;
import io.netty.channel.socket.DuplexChannel;

/** What a paused decoder has to know about the ways in which Netty's transports read. */
final class Transports {
  private Transports() {}

  /**
   * With auto-read on, a transport goes on reading whether or not it is asked to. It stops only at
   * the moment when auto-read goes off. Turning that back on makes one request, which the decoder
   * holds.
   */
  static void stopAutoReading(Channel channel) {
    if (channel.config().isAutoRead()) {
      channel.config().setAutoRead(false).setAutoRead(true);
    }
  }

  /**
   * Whether a request from this context can be answered only by a socket. To answer one itself, as
   * a {@code FlowControlHandler} does, a handler must be both inbound and outbound.
   */
  static boolean onlySocketCanAnswer(ChannelHandlerContext ctx) {
    return ctx.channel() instanceof DuplexChannel
        && ctx.pipeline().names().stream()
            .takeWhile(name -> !name.equals(ctx.name()))
            .map(ctx.pipeline()::get)
            .noneMatch(
                handler ->
                    handler instanceof ChannelInboundHandler
                        && handler instanceof ChannelOutboundHandler);
  }

  /** The streams of HTTP/2 do not have this option, and those of QUIC have it on already. */
  static boolean couldAllowHalfClosure(Channel channel) {
    return Boolean.FALSE.equals(channel.config().getOption(ChannelOption.ALLOW_HALF_CLOSURE));
  }
}
