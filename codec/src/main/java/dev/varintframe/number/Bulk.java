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

  static void read(Layout layout, ByteBuf in, Object array, int from, int count) {
    int to = Objects.checkFromIndexSize(from, count, length(array)) + count;
    int bits = array instanceof int[] ? Integer.SIZE : Long.SIZE;
    int at = in.readerIndex();
    int end = in.writerIndex();
    int i = from;
    while (i < to) {
      if (to - i >= WORD && end - at >= WORD) {
        long word = in.getLongLE(at);
        // The test is for four one-byte values, not one, so that mixed widths seldom pass it.
        if (((int) word & 0x80808080) == 0) {
          storeBytes(layout, array, i, word);
          long marks = word & Layout.HIGH_BITS;
          // A branch, so that the next load need not wait for the count.
          if (marks == 0) {
            i += WORD;
            at += WORD;
            continue;
          }
          int singles = Long.numberOfTrailingZeros(marks) >>> 3;
          i += singles;
          at += singles;
          continue;
        }
        int size = layout.measure(word, 0);
        if (size <= WORD) {
          store(array, i++, layout.checked(word, 0, size, WORD, bits, at));
          at += size;
          continue;
        }
      }
      store(array, i++, ByteBufCarrier.get(layout, in, at, bits));
      at += ByteBufCarrier.measure(layout, in, at);
    }
    in.readerIndex(at);
  }

  static void write(Layout layout, ByteBuf out, Object array, int from, int count) {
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
    for (int k = 0; k < WORD; k++) {
      store(array, i + k, layout.fromByte((int) (word >>> (8 * k)) & 0x7f));
    }
  }

  /** Eight values as one word, or -1 unless each takes one byte. */
  private static long loadBytes(Layout layout, Object array, int i) {
    long word = 0;
    long all = 0;
    for (int k = 0; k < WORD; k++) {
      long single = layout.toByte(load(layout, array, i + k));
      word |= single << (8 * k);
      all |= single;
    }
    return Layout.isByte(all) ? word : -1;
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
