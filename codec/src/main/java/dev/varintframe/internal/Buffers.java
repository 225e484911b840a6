package dev.varintframe.internal;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;

/** Questions about a buffer's memory. */
public final class Buffers {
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

  /** A new buffer that is direct if the model is, and can grow. */
  public static ByteBuf like(ByteBuf model, ByteBufAllocator alloc, int capacity) {
    return model.isDirect() ? alloc.directBuffer(capacity) : alloc.heapBuffer(capacity);
  }
}
