package dev.varintframe.internal.buffer;

import io.netty.buffer.AbstractByteBuf;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.nio.channels.GatheringByteChannel;
import java.nio.channels.ScatteringByteChannel;
import org.jspecify.annotations.Nullable;

/**
 * A slice that can move, which none of Netty's can. Its own slices and duplicates come from the
 * source, so they stay where they are when it moves on.
 */
public abstract class MovableSlice extends AbstractByteBuf {
  private ByteBuf source = Unpooled.EMPTY_BUFFER;
  private int start;
  private int length;

  /**
   * The first {@code known} bytes, lowest first. Reading them here spares the source's checks.
   * Anything by which they might change forgets them.
   */
  private long head;

  private int known;

  protected MovableSlice(int maxCapacity) {
    super(maxCapacity);
  }

  /** Leaves the indexes to the caller. */
  @SuppressWarnings("ReferenceEquality") // Spares the collector's write barrier on most moves.
  protected final void moveTo(ByteBuf buffer, int index, int size) {
    if (source != buffer) {
      source = buffer;
    }
    start = index;
    length = size;
    known = 0;
  }

  protected final void remember(long firstBytes, int count) {
    head = firstBytes;
    known = count;
  }

  protected final ByteBuf source() {
    return source;
  }

  protected final int start() {
    return start;
  }

  /** Keeps no buffer reachable. */
  public final void forgetSource() {
    source = Unpooled.EMPTY_BUFFER;
  }

  /** The source's index for a range of this view, once it is known to lie within it. */
  private int within(int index, int size) {
    checkIndex(index, size);
    return exposed(index);
  }

  /** The source's index for bytes that may be changed from now on. */
  private int exposed(int index) {
    known = 0;
    return start + index;
  }

  @Override
  public ByteBuf retain() {
    return retain(1);
  }

  @Override
  public boolean release() {
    return release(1);
  }

  @Override
  public ByteBuf touch() {
    return this;
  }

  @Override
  public ByteBuf touch(Object hint) {
    return this;
  }

  @Override
  public int capacity() {
    return length;
  }

  @Override
  public @Nullable ByteBuf unwrap() {
    return null;
  }

  @SuppressWarnings("deprecation") // Abstract in ByteBuf.
  @Override
  public ByteOrder order() {
    return source.order();
  }

  @Override
  public ByteBufAllocator alloc() {
    return source.alloc();
  }

  @Override
  public boolean isDirect() {
    return source.isDirect();
  }

  @Override
  public boolean isReadOnly() {
    return source.isReadOnly();
  }

  @Override
  public boolean isContiguous() {
    return source.isContiguous();
  }

  @Override
  public boolean hasArray() {
    return source.hasArray();
  }

  @Override
  public byte[] array() {
    known = 0;
    return source.array();
  }

  @Override
  public boolean hasMemoryAddress() {
    return source.hasMemoryAddress();
  }

  @Override
  public int nioBufferCount() {
    return source.nioBufferCount();
  }

  @Override
  public int arrayOffset() {
    return source.arrayOffset() + start;
  }

  @Override
  public long memoryAddress() {
    return source.memoryAddress() + exposed(0);
  }

  @Override
  public ByteBuf slice(int index, int size) {
    return source.slice(within(index, size), size);
  }

  @Override
  public ByteBuf retainedSlice(int index, int size) {
    return source.retainedSlice(within(index, size), size);
  }

  @Override
  public ByteBuf retainedSlice() {
    return retainedSlice(readerIndex(), readableBytes());
  }

  @Override
  public ByteBuf retainedDuplicate() {
    return retainedSlice(0, length).setIndex(readerIndex(), writerIndex());
  }

  @Override
  public ByteBuf copy(int index, int size) {
    return source.copy(within(index, size), size);
  }

  @Override
  public ByteBuffer nioBuffer(int index, int size) {
    return source.nioBuffer(within(index, size), size);
  }

  @Override
  public ByteBuffer[] nioBuffers(int index, int size) {
    return source.nioBuffers(within(index, size), size);
  }

  @Override
  public ByteBuffer internalNioBuffer(int index, int size) {
    return nioBuffer(index, size);
  }

  @Override
  public ByteBuf duplicate() {
    return slice(0, length).setIndex(readerIndex(), writerIndex());
  }

  @Override
  public ByteBuf asReadOnly() {
    return duplicate().asReadOnly();
  }

  @Override
  public ByteBuf getBytes(int index, ByteBuf to, int toIndex, int size) {
    source.getBytes(within(index, size), to, toIndex, size);
    return this;
  }

  @Override
  public ByteBuf getBytes(int index, byte[] to, int toIndex, int size) {
    source.getBytes(within(index, size), to, toIndex, size);
    return this;
  }

  @Override
  public ByteBuf getBytes(int index, ByteBuffer to) {
    source.getBytes(within(index, to.remaining()), to);
    return this;
  }

  @Override
  public ByteBuf getBytes(int index, OutputStream to, int size) throws IOException {
    source.getBytes(within(index, size), to, size);
    return this;
  }

  @Override
  public int getBytes(int index, GatheringByteChannel to, int size) throws IOException {
    return source.getBytes(within(index, size), to, size);
  }

  @Override
  public int getBytes(int index, FileChannel to, long position, int size) throws IOException {
    return source.getBytes(within(index, size), to, position, size);
  }

  @Override
  public ByteBuf setBytes(int index, ByteBuf from, int fromIndex, int size) {
    source.setBytes(within(index, size), from, fromIndex, size);
    return this;
  }

  @Override
  public ByteBuf setBytes(int index, byte[] from, int fromIndex, int size) {
    source.setBytes(within(index, size), from, fromIndex, size);
    return this;
  }

  @Override
  public ByteBuf setBytes(int index, ByteBuffer from) {
    source.setBytes(within(index, from.remaining()), from);
    return this;
  }

  @Override
  public int setBytes(int index, InputStream from, int size) throws IOException {
    return source.setBytes(within(index, size), from, size);
  }

  @Override
  public int setBytes(int index, ScatteringByteChannel from, int size) throws IOException {
    return source.setBytes(within(index, size), from, size);
  }

  @Override
  public int setBytes(int index, FileChannel from, long position, int size) throws IOException {
    return source.setBytes(within(index, size), from, position, size);
  }

  // AbstractByteBuf checks the index before it calls any of the following.

  @Override
  protected byte _getByte(int index) {
    return index < known ? (byte) (head >>> (index << 3)) : source.getByte(start + index);
  }

  @Override
  protected void _setByte(int index, int value) {
    source.setByte(exposed(index), value);
  }

  @Override
  protected short _getShort(int index) {
    return source.getShort(start + index);
  }

  @Override
  protected void _setShort(int index, int value) {
    source.setShort(exposed(index), value);
  }

  @Override
  protected short _getShortLE(int index) {
    return source.getShortLE(start + index);
  }

  @Override
  protected void _setShortLE(int index, int value) {
    source.setShortLE(exposed(index), value);
  }

  @Override
  protected int _getUnsignedMedium(int index) {
    return source.getUnsignedMedium(start + index);
  }

  @Override
  protected void _setMedium(int index, int value) {
    source.setMedium(exposed(index), value);
  }

  @Override
  protected int _getUnsignedMediumLE(int index) {
    return source.getUnsignedMediumLE(start + index);
  }

  @Override
  protected void _setMediumLE(int index, int value) {
    source.setMediumLE(exposed(index), value);
  }

  @Override
  protected int _getInt(int index) {
    return source.getInt(start + index);
  }

  @Override
  protected void _setInt(int index, int value) {
    source.setInt(exposed(index), value);
  }

  @Override
  protected int _getIntLE(int index) {
    return source.getIntLE(start + index);
  }

  @Override
  protected void _setIntLE(int index, int value) {
    source.setIntLE(exposed(index), value);
  }

  @Override
  protected long _getLong(int index) {
    return source.getLong(start + index);
  }

  @Override
  protected void _setLong(int index, long value) {
    source.setLong(exposed(index), value);
  }

  @Override
  protected long _getLongLE(int index) {
    return source.getLongLE(start + index);
  }

  @Override
  protected void _setLongLE(int index, long value) {
    source.setLongLE(exposed(index), value);
  }
}
