package dev.varintframe.example.client;

import dev.varintframe.frame.FramePiece;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.SimpleChannelInboundHandler;
import java.security.MessageDigest;

/**
 * Takes a frame's pieces into a digest, and prints each tenth. It passes the last piece on as a
 * reply.
 */
final class Progress extends SimpleChannelInboundHandler<FramePiece> {
  private final MessageDigest digest;
  private long tenthsShown;

  Progress(MessageDigest digest) {
    this.digest = digest;
  }

  @Override
  protected void channelRead0(ChannelHandlerContext ctx, FramePiece piece) {
    long echoed = (long) piece.offset() + piece.content().readableBytes();
    long tenths = 10 * echoed / piece.frameLength();
    if (tenths > tenthsShown) {
      tenthsShown = tenths;
      System.out.printf(
          "%3d%%  %d of %d bytes echoed%n",
          100 * echoed / piece.frameLength(), echoed, piece.frameLength());
    }
    if (piece.isLast()) {
      ctx.fireChannelRead(piece.content().retain());
    } else {
      digest.update(piece.content().nioBuffer());
    }
  }
}
