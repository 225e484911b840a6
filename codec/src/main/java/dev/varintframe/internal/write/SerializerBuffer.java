package dev.varintframe.internal.write;

import dev.varintframe.internal.buffer.MovableSlice;
import io.netty.buffer.ByteBuf;
import io.netty.util.IllegalReferenceCountException;
import java.nio.ByteBuffer;

/**
 * The free end of a batch, as a serialiser sees it: an empty buffer that can grow. Index 0 is the
 * message's first byte, and the frames before it are out of reach.
 */
final class SerializerBuffer extends MovableSlice {
  private static final ByteBuffer NO_MEMORY = ByteBuffer.allocate(0);

  /** Leaves space for the rest of a batch. */
  static final int MAX_CAPACITY = Integer.MAX_VALUE - (1 << 16);

  private int references;
  private boolean interrupted;

  /**
   * The batch's memory. Numbers are written straight to it, because this buffer has checked the
   * index already, and the batch's own checks would take a serialiser past the JIT's inlining
   * depth.
   */
  private ByteBuffer memory = NO_MEMORY;

  SerializerBuffer() {
    super(MAX_CAPACITY);
  }

  void open(ByteBuf batch, int start) {
    moveOnto(batch, start, batch.capacity() - start);
    references = 1;
    clear().markReaderIndex().markWriterIndex();
  }

  void close() {
    references = 0;
  }

  /** The batch has gone on in another buffer, and has left this one to the frame being built. */
  void interrupt() {
    interrupted = true;
  }

  boolean isInterrupted() {
    return interrupted;
  }

  /** This must be called before the buffer is opened on another batch. */
  void detach() {
    memory = NO_MEMORY;
    forgetSource();
  }

  @Override
  protected void _setByte(int index, int value) {
    memory.put(start() + index, (byte) value);
  }

  @Override
  protected void _setShort(int index, int value) {
    memory.putShort(start() + index, (short) value);
  }

  @Override
  protected void _setInt(int index, int value) {
    memory.putInt(start() + index, value);
  }

  @Override
  protected void _setLong(int index, long value) {
    memory.putLong(start() + index, value);
  }

  @Override
  public ByteBuf capacity(int newCapacity) {
    checkNewCapacity(newCapacity);
    ByteBuf batch = source();
    if (start() + newCapacity > batch.capacity()) {
      // An allocator need move only the bytes below the writer index.
      batch.writerIndex(batch.capacity()).capacity(start() + newCapacity);
    }
    moveOnto(batch, start(), newCapacity);
    return setIndex(Math.min(readerIndex(), newCapacity), Math.min(writerIndex(), newCapacity));
  }

  @Override
  public int refCnt() {
    return references;
  }

  @Override
  public ByteBuf retain(int increment) {
    ensureAccessible();
    references += positive("increment", increment);
    return this;
  }

  @Override
  public boolean release(int decrement) {
    if (positive("decrement", decrement) >= references) {
      throw new IllegalReferenceCountException("A serialiser must not release its buffer.");
    }
    references -= decrement;
    return false;
  }

  private static int positive(String name, int count) {
    if (count <= 0) {
      throw new IllegalArgumentException(name + " must be positive, but is " + count + ".");
    }
    return count;
  }

  private void moveOnto(ByteBuf batch, int start, int size) {
    // A buffer's memory moves only when its capacity changes.
    if (memory.capacity() != batch.capacity()) {
      memory = batch.nioBuffer(0, batch.capacity());
    }
    moveTo(batch, start, size);
  }
}
