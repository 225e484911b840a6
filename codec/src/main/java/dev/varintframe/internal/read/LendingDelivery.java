package dev.varintframe.internal.read;

import dev.varintframe.internal.BorrowedFrame;
import io.netty.channel.ChannelHandlerContext;

/**
 * A delivery that lends each frame to user code, through one view that moves from frame to frame.
 */
abstract class LendingDelivery extends Delivery {
  final BorrowedFrame view = new BorrowedFrame();

  @Override
  void decodingStopped() {
    view.forgetSource();
  }

  @Override
  final boolean isLendingFrame() {
    return view.refCnt() > 0;
  }

  static void reportFailure(
      ChannelHandlerContext ctx, FrameReader reader, String culprit, Throwable cause) {
    if (!reader.isClosed()) {
      reader.errors.reportFailure(ctx, reader.splitter, culprit, cause);
    }
  }
}
