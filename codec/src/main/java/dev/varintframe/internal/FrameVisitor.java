package dev.varintframe.internal;

import io.netty.buffer.ByteBuf;

/** Is lent each frame of a run in turn. */
public interface FrameVisitor {
  /**
   * With its prefix, the frame lies from {@code start} to {@code end}, counted from the run's first
   * byte.
   */
  void visit(ByteBuf frame, int start, int end);
}
