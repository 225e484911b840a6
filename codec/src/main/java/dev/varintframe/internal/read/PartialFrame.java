package dev.varintframe.internal.read;

import dev.varintframe.internal.PrefixParser;
import dev.varintframe.internal.buffer.Buffers;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.CompositeByteBuf;
import io.netty.buffer.Unpooled;
import java.util.ArrayList;
import java.util.List;

/**
 * Gathers a frame that is split across reads, as it was on the wire.
 *
 * <p>A length is only a claim, so the frame gets its own buffer when enough has arrived to pay for
 * it. Until then its bytes wait in parts. A large read that is mostly this frame is such a part.
 * Other reads are copied, since each of their bytes could keep a whole read buffer alive.
 */
final class PartialFrame {
  /** Room for a prefix and a small payload. */
  private static final int SMALLEST_PART = 288;

  /** The most spare room that a part has. Netty's allocators are slower above this size. */
  private static final int MOST_SPARE = 16 * 1024;

  private static final int SMALLEST_READ_TO_KEEP = 4096;

  /** Stands for no frame, so that a decoder between frames needs no instance. */
  static final PartialFrame NONE = new PartialFrame();

  /** The parts before {@code last}, which are all full. */
  private List<ByteBuf> earlier = List.of();

  private ByteBuf last = Unpooled.EMPTY_BUFFER;
  private int size;

  /** The memory that all the parts keep alive. */
  private long held;

  /** What has arrived, from index 0. Use it only before the payload has begun, or at its end. */
  ByteBuf bytes() {
    return last;
  }

  int size() {
    return size;
  }

  /**
   * Appends to a frame of this shape. If allocation fails, the frame is as it was.
   *
   * @param exclusive whether the read is ours alone, and so may be kept
   */
  void append(
      ByteBufAllocator alloc, ByteBuf read, int index, int length, long shape, boolean exclusive) {
    int room = last.writableBytes();
    long received = (long) size + length;
    if (shape == PrefixParser.INCOMPLETE) {
      if (length > room) {
        join(alloc, read, Math.max(SMALLEST_PART, 2 * received));
      }
    } else if (length > room || (received == PrefixParser.total(shape) && !earlier.isEmpty())) {
      if (held + PrefixParser.total(shape) > mayHold(received)) {
        addPart(alloc, read, index, length, exclusive);
        return;
      }
      join(alloc, read, PrefixParser.total(shape));
    }
    last.writeBytes(read, index, length);
    size += length;
  }

  /** Gives up all that has arrived, as one buffer. */
  ByteBuf take() {
    if (earlier.isEmpty()) {
      return last;
    }
    earlier.add(last);
    // This takes no buffer memory and must not fail with bytes in hand, so it skips the allocator.
    return new CompositeByteBuf(last.alloc(), last.isDirect(), Integer.MAX_VALUE, earlier);
  }

  /**
   * The bound while the parts are copied into the frame's buffer. The first term is the promise.
   * The second makes a very large frame wait until about half of it has arrived. The parts alone
   * always leave enough of either for a frame that is complete.
   */
  private static long mayHold(long received) {
    return Math.min(4 * received + 1024, 3 * received + 4 * MOST_SPARE);
  }

  /** Moves all the parts into one buffer. */
  private void join(ByteBufAllocator alloc, ByteBuf read, long capacity) {
    ByteBuf joined = Buffers.like(read, alloc, (int) Math.min(capacity, Integer.MAX_VALUE));
    for (ByteBuf part : earlier) {
      joined.writeBytes(part);
      part.release();
    }
    if (size > 0) {
      joined.writeBytes(last);
      last.release();
    }
    earlier = List.of();
    last = joined;
    held = joined.capacity();
  }

  /** Fills the last part, and puts the rest of these bytes into a new one. */
  private void addPart(
      ByteBufAllocator alloc, ByteBuf read, int index, int length, boolean exclusive) {
    int room = last.writableBytes();
    int rest = length - room;
    boolean keep = exclusive && rest >= SMALLEST_READ_TO_KEEP && rest >= read.capacity() / 2;
    int memory =
        keep
            ? read.capacity()
            : Math.max(rest, Math.max(SMALLEST_PART, Math.min(size, MOST_SPARE)));
    ByteBuf part =
        keep
            ? read.retainedSlice(index + room, rest)
            : Buffers.like(read, alloc, memory).writeBytes(read, index + room, rest);
    if (size > 0) {
      if (earlier.isEmpty()) {
        earlier = new ArrayList<>();
      }
      earlier.add(room > 0 ? last.writeBytes(read, index, room) : last);
    }
    last = part;
    size += length;
    held += memory;
  }
}
