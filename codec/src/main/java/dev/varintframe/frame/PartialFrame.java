package dev.varintframe.frame;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.Unpooled;

/**
 * The one place that gathers a frame that is split across reads, as it was on the wire. It copies,
 * since holding on to reads would let each byte pin a whole read buffer.
 */
final class PartialFrame {
  /**
   * Capacity stays within this multiple of the bytes received, plus {@link #SLACK}. With the old
   * buffer, which is alive while it is copied, that makes the promised 4 times plus 1 KiB.
   */
  private static final int GROWTH = 3;

  private static final int SLACK = 500;

  /** Room for a prefix and a small payload, while the frame's size is unknown. */
  private static final int FIRST_GUESS = 288;

  private ByteBuf bytes = Unpooled.EMPTY_BUFFER;

  ByteBuf bytes() {
    return bytes;
  }

  int size() {
    return bytes.writerIndex();
  }

  /** Appends to a frame of this shape. If allocation fails, what was held is still held. */
  void append(ByteBufAllocator alloc, ByteBuf from, int index, int length, long shape) {
    if (length > bytes.writableBytes()) {
      int capacity = capacityFor((long) size() + length, shape);
      ByteBuf larger = alloc.buffer(capacity, capacity);
      larger.writeBytes(bytes, 0, size());
      bytes.release();
      bytes = larger;
    }
    bytes.writeBytes(from, index, length);
  }

  /** Gives up what is held to the caller. */
  ByteBuf take() {
    ByteBuf taken = bytes;
    bytes = Unpooled.EMPTY_BUFFER;
    return taken;
  }

  /** Steps down from the whole frame, so that the steps up end on it and copy the least. */
  private static int capacityFor(long received, long shape) {
    if (shape == PrefixParser.INCOMPLETE) {
      return FIRST_GUESS;
    }
    long capacity = PrefixParser.total(shape);
    while (capacity > GROWTH * received + SLACK) {
      capacity = capacity / GROWTH + 1;
    }
    return (int) Math.min(capacity, Integer.MAX_VALUE);
  }
}
