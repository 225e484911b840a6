package dev.varintframe.internal.cipher;

import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;

/** Decrypts every inbound buffer, and closes the channel if it cannot. */
public final class Decryptor extends ChannelInboundHandlerAdapter {
  private final Cfb8 cipher;
  private boolean outOfStep;

  public Decryptor(Cfb8 cipher) {
    this.cipher = cipher;
  }

  @Override
  public void channelRead(ChannelHandlerContext ctx, Object message) {
    if (!(message instanceof ByteBuf read)) {
      ctx.fireChannelRead(message);
      return;
    }
    if (outOfStep) {
      read.release();
      return;
    }
    ByteBuf plain;
    try {
      plain = cipher.apply(ctx.alloc(), read, false);
    } catch (RuntimeException | Error lost) {
      // Behind a hole, CFB8 soon gives plain text again, which would be framed wrongly.
      outOfStep = true;
      ctx.fireExceptionCaught(lost);
      ctx.channel().close();
      return;
    }
    ctx.fireChannelRead(plain);
  }
}
