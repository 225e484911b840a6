package dev.varintframe.internal.write;

import dev.varintframe.internal.buffer.MovableSlice;
import io.netty.buffer.ByteBuf;
import io.netty.util.IllegalReferenceCountException;

/**
 * The buffer that a serialiser writes to. It is the free end of a frame's buffer or of a batch, and
 * looks like an empty buffer that can grow. Index 0 is the message's first byte, and the bytes
 * before it are out of reach.
 */
final class SerializerBuffer extends MovableSlice {
  /** Leaves space for the rest of a target. */
  static final int MAX_CAPACITY = Integer.MAX_VALUE - (1 << 16);

  private int references;

  SerializerBuffer() {
    super(MAX_CAPACITY);
  }

  void open(ByteBuf target, int start) {
    moveTo(target, start, target.capacity() - start);
    references = 1;
    clear().markReaderIndex().markWriterIndex();
  }

  void close() {
    references = 0;
  }

  @Override
  public ByteBuf capacity(int newCapacity) {
    checkNewCapacity(newCapacity);
    ByteBuf target = source();
    if (start() + newCapacity > target.capacity()) {
      // An allocator need move only the bytes below the writer index.
      target.writerIndex(target.capacity()).capacity(start() + newCapacity);
    }
    moveTo(target, start(), newCapacity);
    return setIndex(Math.min(readerIndex(), newCapacity), Math.min(writerIndex(), newCapacity));
  }

  @Override
  public int refCnt() {
    return references;
  }

  @Override
  public ByteBuf retain(int increment) {
    ensureAccessible();
    references += increment;
    return this;
  }

  @Override
  public boolean release(int decrement) {
    if (decrement >= references) {
      throw new IllegalReferenceCountException("a serialiser must not release its buffer");
    }
    references -= decrement;
    return false;
  }
}
