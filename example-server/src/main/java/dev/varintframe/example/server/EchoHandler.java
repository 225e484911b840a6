package dev.varintframe.example.server;

import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.socket.ChannelInputShutdownEvent;
import io.netty.util.ReferenceCountUtil;
import org.jspecify.annotations.Nullable;

/** Echoes one connection's frames. */
final class EchoHandler extends ChannelInboundHandlerAdapter {
  private @Nullable ChannelFuture lastReply;
  private boolean ending;

  @Override
  public void channelRead(ChannelHandlerContext ctx, Object frame) {
    if (ending) {
      ReferenceCountUtil.release(frame);
    } else {
      lastReply = ctx.write(frame).addListener(ChannelFutureListener.FIRE_EXCEPTION_ON_FAILURE);
    }
  }

  @Override
  public void channelReadComplete(ChannelHandlerContext ctx) {
    ctx.flush();
  }

  @Override
  public void userEventTriggered(ChannelHandlerContext ctx, Object event) {
    if (event instanceof ChannelInputShutdownEvent && !ending) {
      closeAfterReplies(ctx);
    }
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext ctx, Throwable cause) {
    if (!ending) {
      System.err.println("closing " + ctx.channel().remoteAddress() + ": " + cause);
      closeAfterReplies(ctx);
    }
  }

  /** Frames that arrived whole are still answered, unless the write timeout ends that. */
  private void closeAfterReplies(ChannelHandlerContext ctx) {
    ending = true;
    ctx.flush();
    ChannelFuture sent = lastReply != null ? lastReply : ctx.newSucceededFuture();
    sent.addListener(ChannelFutureListener.CLOSE);
  }
}
