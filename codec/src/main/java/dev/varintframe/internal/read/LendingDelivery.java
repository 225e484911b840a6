package dev.varintframe.internal.read;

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
}
