package dev.varintframe.recipes;

import dev.varintframe.frame.VarIntFrameDecoder;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.SimpleChannelInboundHandler;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;

/**
 * Passes one request at a time to an asynchronous service. Add it after a {@code
 * BackPressureHandler} and a {@code SlowPeerHandler}.
 *
 * <p>It resumes after the write call, and lets the {@code BackPressureHandler} do the waiting. If
 * it waited for the write to complete, a peer that never reads would stay paused and writable for
 * ever, and no limit would apply.
 */
public class Replier extends SimpleChannelInboundHandler<ByteBuf> {
  private final VarIntFrameDecoder decoder;
  private final Function<byte[], CompletableFuture<byte[]>> service;

  public Replier(VarIntFrameDecoder decoder, Function<byte[], CompletableFuture<byte[]>> service) {
    this.decoder = decoder;
    this.service = service;
  }

  @Override
  protected void channelRead0(ChannelHandlerContext ctx, ByteBuf request) {
    decoder.pause();
    service
        .apply(ByteBufUtil.getBytes(request))
        .whenComplete(
            (reply, failure) -> {
              if (failure != null) {
                ctx.close();
              } else {
                ctx.writeAndFlush(Unpooled.wrappedBuffer(reply))
                    .addListener(ChannelFutureListener.CLOSE_ON_FAILURE);
                decoder.resume();
              }
            });
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext ctx, Throwable cause) {
    ctx.close();
  }
}
