package dev.varintframe.internal.read;

import io.netty.channel.ChannelHandlerContext;

/** Delivers a small frame as a buffer, and a large one as the pieces that the splitter finds. */
final class StreamingDelivery extends Delivery {
  private final int wholeUpTo;
  private final PieceFactory pieces;

  StreamingDelivery(int wholeUpTo, PieceFactory pieces) {
    this.wholeUpTo = wholeUpTo;
    this.pieces = pieces;
  }

  @Override
  void deliver(ChannelHandlerContext ctx, FrameSplitter frames, FrameLoop loop) {
    if (!frames.isPiece()) {
      asBuffers().deliver(ctx, frames, loop);
      return;
    }

    loop.readControl().delivering();
    ctx.fireChannelRead(
        pieces.create(frames.wholeLength(), frames.pieceOffset(), frames.takeFrame()));
  }

  @Override
  int wholeUpTo() {
    return wholeUpTo;
  }
}
