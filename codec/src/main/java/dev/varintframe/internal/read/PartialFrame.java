package dev.varintframe.internal.read;

import dev.varintframe.internal.PrefixParser;
import dev.varintframe.internal.buffer.Buffers;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.CompositeByteBuf;
import io.netty.buffer.Unpooled;

/**
 * Gathers a frame that is split across reads, as it was on the wire. It copies, since holding on to
 * reads would let each byte pin a whole read buffer. Only a large read that is all frame waits
 * uncopied, until enough has arrived to pay for the frame's whole buffer.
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

  private static final int SMALLEST_READ_TO_KEEP = 4096;

  /** Stands for no frame, so that a decoder between frames needs no instance. */
  static final PartialFrame NONE = new PartialFrame();

  private ByteBuf bytes = Unpooled.EMPTY_BUFFER;

  /** What has arrived, from index 0. It is valid until the next change. */
  ByteBuf bytes() {
    return bytes;
  }

  int size() {
    return bytes.writerIndex();
  }

  /**
   * Appends to a frame of this shape. If allocation fails, the frame is as it was.
   *
   * @param exclusive whether the read is ours alone, and so may be kept
   */
  void append(
      ByteBufAllocator alloc, ByteBuf read, int index, int length, long shape, boolean exclusive) {
    if (length > bytes.writableBytes()) {
      int capacity = capacityFor((long) size() + length, shape);
      if (capacity < PrefixParser.total(shape) && exclusive && fills(read, length)) {
        keep(alloc, read, index, length);
        return;
      }
      ByteBuf larger = Buffers.like(read, alloc, capacity).writeBytes(bytes, 0, size());
      bytes.release();
      bytes = larger;
    }
    bytes.writeBytes(read, index, length);
  }

  /** Whether these bytes are all the memory that their buffer keeps alive. */
  private static boolean fills(ByteBuf read, int length) {
    return length >= SMALLEST_READ_TO_KEEP && length == read.capacity();
  }

  private void keep(ByteBufAllocator alloc, ByteBuf read, int index, int length) {
    CompositeByteBuf pieces =
        bytes instanceof CompositeByteBuf composite
            ? composite
            : alloc.compositeBuffer(Integer.MAX_VALUE).addComponent(true, bytes);
    bytes = pieces;
    pieces.addComponent(true, read.retainedSlice(index, length));
  }

  /** Steps down from the whole frame, so that the steps up end on it and copy the least. */
  private static int capacityFor(long received, long shape) {
    if (shape == PrefixParser.INCOMPLETE) {
      return (int) Math.max(FIRST_GUESS, 2 * received);
    }
    long capacity = PrefixParser.total(shape);
    while (capacity > GROWTH * received + SLACK) {
      capacity = capacity / GROWTH + 1;
    }
    return (int) Math.min(capacity, Integer.MAX_VALUE);
  }
}
