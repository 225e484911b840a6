package dev.varintframe.number;

import io.netty.buffer.ByteBuf;
import java.nio.ByteOrder;

/** Moves a {@link Layout}'s head and tail to and from a {@link ByteBuf}. */
final class ByteBufCarrier {
  private ByteBufCarrier() {}

  /** Reads a value of at least eight bits. Kept small, so that the one-byte case always inlines. */
  static long read(Layout layout, ByteBuf in, int bits) {
    int at = in.readerIndex();
    if (in.isReadable()) {
      byte first = in.readByte();
      if (first >= 0) {
        return layout.fromByte(first);
      }
      in.readerIndex(at);
    }
    return read(layout, in, bits, false);
  }

  static long read(Layout layout, ByteBuf in, int bits, boolean strict) {
    int at = in.readerIndex();
    int available = in.writerIndex() - at;
    long head = head(in, at, available);
    int tail = tail(layout, head, in, at, available);
    int size = layout.measure(head, tail);
    long value = checked(layout, in, head, tail, size, bits, at);
    if (strict) {
      layout.requireShortest(value, size, bits, at);
    }
    in.readerIndex(at + size);
    return value;
  }

  static long get(Layout layout, ByteBuf in, int at, int bits) {
    int available = in.writerIndex() - at;
    long head = head(in, at, available);
    int tail = tail(layout, head, in, at, available);
    return checked(layout, in, head, tail, layout.measure(head, tail), bits, at);
  }

  /**
   * Call before reporting that the input is cut short. A {@code ReplayingDecoder}'s buffer claims
   * more bytes than it has, and touching one of those makes it wait for another read.
   */
  static void replayIfMoreMayCome(ByteBuf in) {
    if (in.readableBytes() > in.writerIndex() - in.readerIndex()) {
      in.getByte(in.writerIndex());
    }
  }

  private static long checked(
      Layout layout, ByteBuf in, long head, int tail, int size, int bits, int at) {
    int available = in.writerIndex() - at;
    if (size > available && size <= layout.maxSize(bits)) {
      replayIfMoreMayCome(in);
    }
    return layout.checked(head, tail, size, available, bits, at);
  }

  static int measure(Layout layout, ByteBuf in, int at) {
    int available = in.writerIndex() - at;
    long head = head(in, at, available);
    return layout.measure(head, tail(layout, head, in, at, available));
  }

  static void write(Layout layout, ByteBuf out, long value) {
    long single = layout.toByte(value);
    if (Layout.isByte(single) && out.isWritable()) {
      out.writeByte((int) single);
    } else {
      write(layout, out, value, layout.sizeOf(value));
    }
  }

  static void write(Layout layout, ByteBuf out, long value, int size) {
    int at = out.writerIndex();
    reserve(layout, out, size);
    set(layout, out, at, value, size);
    out.writerIndex(at + size);
  }

  static void reserve(Layout layout, ByteBuf out, long size) {
    if (size > out.writableBytes()) {
      if (size > out.maxWritableBytes()) {
        throw layout.full(size, out.writerIndex(), out.maxWritableBytes());
      }
      out.ensureWritable((int) size);
    }
  }

  /**
   * Sets exactly {@code size} bytes, since a caller may be filling in a gap. Stores overlap so that
   * one branch serves several sizes: a mispredicted branch costs more than a spare store.
   */
  static void set(Layout layout, ByteBuf buffer, int at, long value, int size) {
    ByteBuf out = unswapped(buffer);
    long head = layout.head(value, size);
    if (size == 1) {
      out.setByte(at, (int) head);
    } else if (size <= 6) {
      int last = size - 2;
      int middle = last >>> 1;
      out.setShortLE(at, (int) head);
      out.setShortLE(at + middle, (int) (head >>> (8 * middle)));
      out.setShortLE(at + last, (int) (head >>> (8 * last)));
    } else {
      out.setIntLE(at, (int) head);
      long rest = head >>> 32 | (long) layout.tail(value, size) << 32;
      out.setShortLE(at + 4, (int) rest);
      out.setIntLE(at + size - 4, (int) (size == 7 ? head >>> 24 : rest >>> (8 * (size - 8))));
    }
  }

  /** The same bytes and indexes. Older Netty swaps even {@code getLongLE} on a swapped buffer. */
  @SuppressWarnings("deprecation")
  static ByteBuf unswapped(ByteBuf buffer) {
    return buffer.order(ByteOrder.BIG_ENDIAN);
  }

  private static long head(ByteBuf in, int at, int available) {
    return available >= Long.BYTES ? unswapped(in).getLongLE(at) : bytes(in, at, available);
  }

  private static int tail(Layout layout, long head, ByteBuf in, int at, int available) {
    return layout.measure(head, 0) > Long.BYTES
        ? (int) bytes(in, at + Long.BYTES, Math.min(available - Long.BYTES, 2))
        : 0;
  }

  private static long bytes(ByteBuf in, int at, int count) {
    long bytes = 0;
    for (int i = 0; i < count; i++) {
      bytes |= (in.getByte(at + i) & 0xffL) << (8 * i);
    }
    return bytes;
  }
}
