package dev.varintframe.example.server;

import dev.varintframe.frame.VarIntFrameDecoder;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.socket.ChannelInputShutdownEvent;
import io.netty.util.ReferenceCountUtil;
import java.time.Duration;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Echoes one connection's frames, no faster than its peer reads them. */
final class EchoHandler extends ChannelInboundHandlerAdapter {
  static final Duration FRAME_DEADLINE = Duration.ofSeconds(30);

  private final VarIntFrameDecoder decoder;
  private @Nullable ChannelFuture lastReply;
  private boolean ending;

  EchoHandler(VarIntFrameDecoder decoder) {
    this.decoder = decoder;
  }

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
  public void channelWritabilityChanged(ChannelHandlerContext ctx) {
    boolean reading = ctx.channel().isWritable();
    ctx.channel().config().setAutoRead(reading);
    // While we do not read, a late frame is not the peer's doing.
    decoder.setFrameDeadline(reading ? FRAME_DEADLINE : Duration.ZERO);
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

  /** Frames that arrived whole are still answered, if the peer takes the answers in time. */
  private void closeAfterReplies(ChannelHandlerContext ctx) {
    ending = true;
    ctx.flush();
    ChannelFuture sent = lastReply != null ? lastReply : ctx.newSucceededFuture();
    Future<?> patience =
        ctx.executor().schedule(() -> ctx.close(), FRAME_DEADLINE.toSeconds(), TimeUnit.SECONDS);
    sent.addListener(ChannelFutureListener.CLOSE).addListener(done -> patience.cancel(false));
  }
}
