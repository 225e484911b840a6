package dev.varintframe.number;

import io.netty.buffer.ByteBuf;
import java.util.Objects;

/**
 * Runs of values between a {@link ByteBuf} and an array, eight bytes at a time. The array is an
 * {@code int[]} or a {@code long[]}, passed as an {@code Object} so that one loop serves both; the
 * JIT lifts the type test out of it.
 */
final class Bulk {
  private static final int WORD = Long.BYTES;

  private Bulk() {}

  static void read(Layout layout, ByteBuf buffer, Object array, int from, int count) {
    ByteBuf in = ByteBufCarrier.unswapped(buffer);
    int to = Objects.checkFromIndexSize(from, count, length(array)) + count;
    int bits = array instanceof int[] ? Integer.SIZE : Long.SIZE;
    int at = in.readerIndex();
    int end = in.writerIndex();
    int i = from;
    while (to - i >= WORD && end - at >= 2 * WORD) {
      long word = in.getLongLE(at);
      long marks = word & Layout.HIGH_BITS;
      // Only where one-byte values are the rule: among mixed widths the stores would be wasted.
      if (Long.bitCount(marks) <= 1) {
        storeBytes(layout, array, i, word);
        // A branch, so that the next load need not wait for the count.
        if (marks == 0) {
          i += WORD;
          at += WORD;
          continue;
        }
        int singles = Long.numberOfTrailingZeros(marks) >>> 3;
        i += singles;
        at += singles;
        word = in.getLongLE(at);
      }
      int size = layout.measure(word, 0);
      if (size <= WORD) {
        store(array, i++, layout.checked(word, 0, size, WORD, bits, at));
        at += size;
      } else {
        at = readOne(layout, in, at, array, i++, bits);
      }
    }
    while (i < to) {
      at = readOne(layout, in, at, array, i++, bits);
    }
    in.readerIndex(at);
  }

  private static int readOne(Layout layout, ByteBuf in, int at, Object array, int i, int bits) {
    store(array, i, ByteBufCarrier.get(layout, in, at, bits));
    return at + ByteBufCarrier.measure(layout, in, at);
  }

  static void write(Layout layout, ByteBuf buffer, Object array, int from, int count) {
    ByteBuf out = ByteBufCarrier.unswapped(buffer);
    int to = Objects.checkFromIndexSize(from, count, length(array)) + count;
    if ((long) count * layout.maxSize(array instanceof int[] ? Integer.SIZE : Long.SIZE)
        > out.writableBytes()) {
      long size = 0;
      for (int i = from; i < to; i++) {
        size += layout.sizeOf(load(layout, array, i));
      }
      ByteBufCarrier.reserve(layout, out, size);
    }
    int at = out.writerIndex();
    int i = from;
    // Each word spills past its value, but no further than the seven values after it will reach.
    while (to - i >= WORD) {
      long singles = loadBytes(layout, array, i);
      if (singles >= 0) {
        out.setLongLE(at, singles);
        at += WORD;
        i += WORD;
        continue;
      }
      for (int stop = Math.min(i + WORD, to - WORD + 1); i < stop; i++) {
        long value = load(layout, array, i);
        int size = layout.sizeOf(value);
        out.setLongLE(at, layout.head(value, size));
        if (size > WORD) {
          out.setShortLE(at + WORD, layout.tail(value, size));
        }
        at += size;
      }
    }
    out.writerIndex(at);
    for (; i < to; i++) {
      ByteBufCarrier.write(layout, out, load(layout, array, i));
    }
  }

  /** Stores all eight bytes as values. The caller overwrites those that were not. */
  private static void storeBytes(Layout layout, Object array, int i, long word) {
    storeFour(layout, array, i, (int) word);
    storeFour(layout, array, i + 4, (int) (word >>> 32));
  }

  private static void storeFour(Layout layout, Object array, int i, int bytes) {
    store(array, i, layout.fromByte(bytes & 0xff));
    store(array, i + 1, layout.fromByte((bytes >>> 8) & 0xff));
    store(array, i + 2, layout.fromByte((bytes >>> 16) & 0xff));
    store(array, i + 3, layout.fromByte((bytes >>> 24) & 0xff));
  }

  /** Eight values as one word, or a negative number unless each takes one byte. */
  private static long loadBytes(Layout layout, Object array, int i) {
    long low = loadFour(layout, array, i);
    return low < 0 ? low : low | loadFour(layout, array, i + 4) << 32;
  }

  private static long loadFour(Layout layout, Object array, int i) {
    long a = layout.toByte(load(layout, array, i));
    long b = layout.toByte(load(layout, array, i + 1));
    long c = layout.toByte(load(layout, array, i + 2));
    long d = layout.toByte(load(layout, array, i + 3));
    return Layout.isByte(a | b | c | d) ? a | b << 8 | c << 16 | d << 24 : -1;
  }

  private static int length(Object array) {
    return array instanceof int[] ints ? ints.length : ((long[]) array).length;
  }

  private static long load(Layout layout, Object array, int i) {
    return array instanceof int[] ints ? layout.widen(ints[i]) : ((long[]) array)[i];
  }

  private static void store(Object array, int i, long value) {
    if (array instanceof int[] ints) {
      ints[i] = (int) value;
    } else {
      ((long[]) array)[i] = value;
    }
  }
}
