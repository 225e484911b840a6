package dev.varintframe.internal.buffer;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.CompositeByteBuf;
import java.nio.ByteOrder;

/** Questions about a buffer's memory. */
public final class Buffers {
  /** Netty's default size for a buffer. It counts about a quarter of this for any pending write. */
  private static final int SLACK = 256;

  private Buffers() {}

  /**
   * Whether nobody else can see this buffer's memory, so that it may be changed or kept. One
   * reference is not enough: a pooled slice counts for itself, and a wrapped array, which alone
   * cannot grow, is still its caller's.
   */
  public static boolean isExclusive(ByteBuf buffer) {
    return buffer.refCnt() == 1
        && buffer.maxCapacity() == Integer.MAX_VALUE
        && buffer.isContiguous()
        && buffer.unwrap() == null
        && !buffer.isReadOnly();
  }

  /** The same bytes in a buffer that reads numbers as Netty's own do, whatever its byte order. */
  @SuppressWarnings("deprecation") // A read can still be a swapped buffer.
  public static ByteBuf bigEndian(ByteBuf buffer) {
    return buffer.order(ByteOrder.BIG_ENDIAN);
  }

  /** A new buffer that is direct if the model is, and can grow. */
  public static ByteBuf like(ByteBuf model, ByteBufAllocator alloc, int capacity) {
    return model.isDirect() ? alloc.directBuffer(capacity) : alloc.heapBuffer(capacity);
  }

  /**
   * Whether a buffer keeps far more memory alive than it has readable bytes. Netty's water marks
   * count only the readable bytes, so such a buffer must not be left waiting for the socket.
   */
  public static boolean wastesMemory(ByteBuf buffer) {
    return isWasteful(retainedMemory(buffer), buffer.readableBytes());
  }

  /**
   * Takes a buffer that we allocated, and returns it, or an exact copy if it wastes memory. If
   * there is no memory for the copy, the buffer is released.
   */
  public static ByteBuf trim(ByteBufAllocator alloc, ByteBuf buffer) {
    if (!isWasteful(buffer.capacity(), buffer.readableBytes())) {
      return buffer;
    }
    try {
      return copy(alloc, buffer);
    } finally {
      buffer.release();
    }
  }

  /** Returns a copy of the readable bytes that is of their exact size, and suits the socket. */
  public static ByteBuf copy(ByteBufAllocator alloc, ByteBuf buffer) {
    int length = buffer.readableBytes();
    return alloc.ioBuffer(length).writeBytes(buffer, buffer.readerIndex(), length);
  }

  /** Moves a few bytes to a higher index. The ranges may overlap, so it starts at their end. */
  public static void moveUp(ByteBuf buffer, int from, int to, int length) {
    int rest = length;
    while (rest >= Long.BYTES) {
      rest -= Long.BYTES;
      buffer.setLong(to + rest, buffer.getLong(from + rest));
    }
    if (rest >= Integer.BYTES) {
      rest -= Integer.BYTES;
      buffer.setInt(to + rest, buffer.getInt(from + rest));
    }
    while (rest > 0) {
      rest--;
      buffer.setByte(to + rest, buffer.getByte(from + rest));
    }
  }

  /** Buffers grow by doubling, so growth alone does not make one wasteful. */
  private static boolean isWasteful(long memory, int length) {
    return memory > 2L * length + SLACK;
  }

  private static long retainedMemory(ByteBuf buffer) {
    ByteBuf wrapped = buffer.unwrap();
    if (wrapped != null) {
      return retainedMemory(wrapped);
    }
    if (!(buffer instanceof CompositeByteBuf composite)) {
      // Other buffers of several parts do not show them, so they may keep anything alive.
      return buffer.isContiguous() ? buffer.capacity() : 4L * Integer.MAX_VALUE;
    }
    long total = 0;
    for (int i = 0; i < composite.numComponents(); i++) {
      total += retainedMemory(composite.internalComponent(i));
    }
    return total;
  }
}
