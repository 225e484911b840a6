package dev.varintframe.internal;

import dev.varintframe.internal.buffer.MovableSlice;
import io.netty.buffer.ByteBuf;
import io.netty.util.IllegalReferenceCountException;

/**
 * The bytes that a parser, a filter or a length function borrows. Between loans it counts as
 * released.
 */
public final class BorrowedFrame extends MovableSlice {
  private int loans;
  private PayloadDecoder payloadDecoder = PayloadDecoder.NONE;

  public BorrowedFrame() {
    super(0);
  }

  /** Tells a filter how this frame's content is encoded. */
  public PayloadDecoder payloadDecoder() {
    return payloadDecoder;
  }

  public void setPayloadDecoder(PayloadDecoder current) {
    payloadDecoder = current;
  }

  public void lend(ByteBuf buffer, int index, int size) {
    lend(buffer, index, size, 0, 0);
  }

  /** As above, for a frame whose first {@code known} bytes are in {@code head}. */
  public void lend(ByteBuf buffer, int index, int size, long head, int known) {
    moveTo(buffer, index, size);
    remember(head, known);
    loans = 1;
    maxCapacity(size);
    clear().markReaderIndex().markWriterIndex().writerIndex(size);
  }

  public void takeBack() {
    loans = 0;
  }

  @Override
  public int refCnt() {
    return loans;
  }

  @Override
  public ByteBuf retain(int increment) {
    throw borrowed();
  }

  @Override
  public boolean release(int decrement) {
    throw borrowed();
  }

  @Override
  public ByteBuf capacity(int newCapacity) {
    throw new UnsupportedOperationException("A borrowed frame cannot be resized.");
  }

  /** The commonest calls, without the layers that would take them past the JIT's inlining depth. */
  @Override
  public byte readByte() {
    int index = readerIndex();
    if (loans == 0 || index >= writerIndex()) {
      return super.readByte();
    }
    readerIndex(index + 1);
    return _getByte(index);
  }

  @Override
  public byte getByte(int index) {
    return loans == 0 || index < 0 || index >= capacity() ? super.getByte(index) : _getByte(index);
  }

  private static IllegalReferenceCountException borrowed() {
    return new IllegalReferenceCountException(
        "This frame is only borrowed, so it cannot be retained or released. To keep its bytes, call retainedSlice() or copy().");
  }
}
