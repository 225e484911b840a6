package dev.varintframe.internal.write;

import dev.varintframe.internal.Window;
import io.netty.buffer.ByteBuf;
import io.netty.util.IllegalReferenceCountException;

/**
 * The free end of a batch, as a serialiser sees it: an empty buffer that grows. Whatever is done to
 * it, the frames before it are out of reach.
 */
final class Room extends Window {
  /** Leaves space for the rest of a batch. */
  private static final int MAX_CAPACITY = Integer.MAX_VALUE - (1 << 16);

  private int references;

  Room() {
    super(MAX_CAPACITY);
  }

  void open(ByteBuf batch, int start) {
    moveTo(batch, start, batch.capacity() - start);
    references = 1;
    clear().markReaderIndex().markWriterIndex();
  }

  void shut() {
    references = 0;
  }

  @Override
  public ByteBuf capacity(int newCapacity) {
    checkNewCapacity(newCapacity);
    ByteBuf batch = source();
    if (start() + newCapacity > batch.capacity()) {
      // An allocator need move only the bytes below the writer index.
      batch.writerIndex(batch.capacity()).capacity(start() + newCapacity);
    }
    moveTo(batch, start(), newCapacity);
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
