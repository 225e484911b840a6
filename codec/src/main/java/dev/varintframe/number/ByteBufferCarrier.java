package dev.varintframe.number;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/** Moves a {@link Layout}'s head and tail to and from a {@link ByteBuffer} of either byte order. */
final class ByteBufferCarrier {
  private ByteBufferCarrier() {}

  /** Reads a value of at least eight bits. Kept small, so that the one-byte case always inlines. */
  static long read(Layout layout, ByteBuffer in, int bits) {
    int at = in.position();
    if (in.hasRemaining()) {
      byte first = in.get();
      if (first >= 0) {
        return layout.fromByte(first);
      }
      in.position(at);
    }
    return read(layout, in, bits, false);
  }

  static long read(Layout layout, ByteBuffer in, int bits, boolean strict) {
    int at = in.position();
    long head = head(in);
    int tail = tail(layout, head, in);
    int size = layout.measure(head, tail);
    long value = layout.checked(head, tail, size, in.remaining(), bits, at);
    if (strict) {
      layout.requireShortest(value, size, bits, at);
    }
    in.position(at + size);
    return value;
  }

  static int measure(Layout layout, ByteBuffer in) {
    long head = head(in);
    return layout.measure(head, tail(layout, head, in));
  }

  static void write(Layout layout, ByteBuffer out, long value) {
    long single = layout.toByte(value);
    if (Layout.isByte(single) && out.hasRemaining()) {
      out.put((byte) single);
    } else {
      write(layout, out, value, layout.sizeOf(value));
    }
  }

  private static void write(Layout layout, ByteBuffer out, long value, int size) {
    int at = out.position();
    if (size > out.remaining()) {
      throw layout.full(size, at, out.remaining());
    }
    long head = layout.head(value, size);
    if (size >= 2 && size <= 6) {
      // Overlapping stores, for the reason given at ByteBufCarrier.set.
      int last = size - 2;
      int middle = last >>> 1;
      putPair(out, at, head);
      putPair(out, at + middle, head >>> (8 * middle));
      putPair(out, at + last, head >>> (8 * last));
    } else {
      for (int i = 0; i < size; i++) {
        out.put(at + i, layout.byteAt(i, head, value, size));
      }
    }
    out.position(at + size);
  }

  private static void putPair(ByteBuffer out, int at, long bytes) {
    out.putShort(at, isLittleEndian(out) ? (short) bytes : Short.reverseBytes((short) bytes));
  }

  private static long head(ByteBuffer in) {
    if (in.remaining() < Long.BYTES) {
      return bytes(in, in.position(), in.remaining());
    }
    long word = in.getLong(in.position());
    return isLittleEndian(in) ? word : Long.reverseBytes(word);
  }

  private static int tail(Layout layout, long head, ByteBuffer in) {
    return layout.measure(head, 0) > Long.BYTES
        ? (int) bytes(in, in.position() + Long.BYTES, Math.min(in.remaining() - Long.BYTES, 2))
        : 0;
  }

  private static long bytes(ByteBuffer in, int at, int count) {
    long bytes = 0;
    for (int i = 0; i < count; i++) {
      bytes |= (in.get(at + i) & 0xffL) << (8 * i);
    }
    return bytes;
  }

  private static boolean isLittleEndian(ByteBuffer buffer) {
    return buffer.order() == ByteOrder.LITTLE_ENDIAN;
  }
}
