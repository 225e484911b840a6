package dev.varintframe.number;

import io.netty.buffer.ByteBuf;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.util.NoSuchElementException;
import java.util.Objects;
import java.util.PrimitiveIterator;

/**
 * The common variable-length integers.
 *
 * <pre>
 * VarIntFormat.ZIGZAG.writeLong(buffer, -300);     d7 04
 * VarIntFormat.ZIGZAG.readLong(buffer);            -300
 * </pre>
 *
 * <p>The unsigned formats take an {@code int} or a {@code long} as its 32 or 64 bits, so -1 is
 * their largest value. Reads accept padding up to the type's largest size.
 *
 * <p>A value is never wrapped, clamped or cut: a call that cannot succeed throws a {@link
 * VarIntException} and leaves a buffer's indexes and bytes as they were. A stream that ends before
 * a value throws {@link java.io.EOFException}; one that ends inside a value throws {@link
 * VarIntException.Truncated}.
 */
public enum VarIntFormat {
  /** Seven bits a byte, low group first: protobuf, Minecraft, .NET. 300 is {@code ac 02}. */
  UNSIGNED_LEB128,
  /** LEB128 in two's complement: DWARF, WebAssembly. -300 is {@code d4 7d}. */
  SIGNED_LEB128,
  /** Zigzag, then unsigned LEB128: protobuf sint, Avro, Kafka. -300 is {@code d7 04}. */
  ZIGZAG,
  /** Unsigned, seven bits a byte, high group first: MIDI. 300 is {@code 82 2c}. */
  VLQ,
  /** Hadoop's signed {@code WritableUtils} form. 300 is {@code 8e 01 2c}. */
  HADOOP,
  /** Unsigned LEB128 whose ninth byte carries eight bits: JDK Flight Recorder. */
  JFR;

  /** Comparisons fold away when the JIT knows the constant. A field or a switch would not. */
  Layout layout() {
    return this == UNSIGNED_LEB128 ? GroupLayout.UNSIGNED : otherLayout();
  }

  private Layout otherLayout() {
    if (this == HADOOP) {
      return HadoopLayout.INSTANCE;
    }
    if (this == ZIGZAG) {
      return GroupLayout.ZIGZAG;
    }
    if (this == SIGNED_LEB128) {
      return GroupLayout.SIGNED;
    }
    return this == VLQ ? GroupLayout.VLQ : GroupLayout.JFR;
  }

  /** Whether the format has negative values. */
  public boolean isSigned() {
    return layout().signed();
  }

  /** The bytes that {@code writeInt} takes for this value. */
  public int sizeOfInt(int value) {
    return layout().sizeOf(layout().widen(value));
  }

  /** The bytes that {@code writeLong} takes for this value. */
  public int sizeOfLong(long value) {
    return layout().sizeOf(value);
  }

  /** The most bytes that an {@code int} takes. */
  public int maxIntSize() {
    return layout().maxSize(Integer.SIZE);
  }

  /** The most bytes that a {@code long} takes. */
  public int maxLongSize() {
    return layout().maxSize(Long.SIZE);
  }

  /** Reads a 32-bit value. */
  public int readInt(ByteBuf in) {
    return (int) ByteBufCarrier.read(layout(), in, Integer.SIZE);
  }

  /** Reads a 32-bit value. */
  public int readInt(ByteBuffer in) {
    return (int) ByteBufferCarrier.read(layout(), in, Integer.SIZE);
  }

  /** Reads a 32-bit value. */
  public int readInt(InputStream in) throws IOException {
    return (int) readNarrow(in, Integer.SIZE);
  }

  /** Reads a 64-bit value. */
  public long readLong(ByteBuf in) {
    return ByteBufCarrier.read(layout(), in, Long.SIZE);
  }

  /** Reads a 64-bit value. */
  public long readLong(ByteBuffer in) {
    return ByteBufferCarrier.read(layout(), in, Long.SIZE);
  }

  /** Reads a 64-bit value. */
  public long readLong(InputStream in) throws IOException {
    return readNarrow(in, Long.SIZE);
  }

  /**
   * Reads a value of 1 to 64 {@code bits}. Eight bits are 0..255 in an unsigned format and
   * -128..127 in a signed one.
   */
  public long readNarrow(ByteBuf in, int bits) {
    return ByteBufCarrier.read(layout(), in, checkBits(bits), false);
  }

  /** As {@link #readNarrow(ByteBuf, int)}. */
  public long readNarrow(ByteBuffer in, int bits) {
    return ByteBufferCarrier.read(layout(), in, checkBits(bits), false);
  }

  /** As {@link #readNarrow(ByteBuf, int)}. */
  public long readNarrow(InputStream in, int bits) throws IOException {
    return StreamCarrier.read(layout(), in, checkBits(bits), false);
  }

  /** As {@link #readNarrow(ByteBuf, int)}, but padding is {@link VarIntException.Malformed}. */
  public long readStrict(ByteBuf in, int bits) {
    return ByteBufCarrier.read(layout(), in, checkBits(bits), true);
  }

  /** As {@link #readStrict(ByteBuf, int)}. */
  public long readStrict(ByteBuffer in, int bits) {
    return ByteBufferCarrier.read(layout(), in, checkBits(bits), true);
  }

  /** As {@link #readStrict(ByteBuf, int)}. */
  public long readStrict(InputStream in, int bits) throws IOException {
    return StreamCarrier.read(layout(), in, checkBits(bits), true);
  }

  /** Writes a 32-bit value in its shortest form. */
  public void writeInt(ByteBuf out, int value) {
    writeLong(out, layout().widen(value));
  }

  /** Writes a 32-bit value in its shortest form. */
  public void writeInt(ByteBuffer out, int value) {
    writeLong(out, layout().widen(value));
  }

  /** Writes a 32-bit value in its shortest form. */
  public void writeInt(OutputStream out, int value) throws IOException {
    writeLong(out, layout().widen(value));
  }

  /** Writes a 64-bit value in its shortest form. */
  public void writeLong(ByteBuf out, long value) {
    ByteBufCarrier.write(layout(), out, value);
  }

  /** Writes a 64-bit value in its shortest form. */
  public void writeLong(ByteBuffer out, long value) {
    ByteBufferCarrier.write(layout(), out, value);
  }

  /** Writes a 64-bit value in its shortest form. */
  public void writeLong(OutputStream out, long value) throws IOException {
    StreamCarrier.write(layout(), out, value);
  }

  /** Writes a 64-bit value in exactly {@code width} bytes. */
  public void writePadded(ByteBuf out, long value, int width) {
    layout().requireWidth(value, width, out.writerIndex());
    ByteBufCarrier.write(layout(), out, value, width);
  }

  /** Sets {@code width} bytes at {@code index}, to fill in a length that was reserved earlier. */
  public void setPadded(ByteBuf out, int index, long value, int width) {
    layout().requireWidth(value, width, index);
    int room = out.capacity() - Objects.checkFromIndexSize(index, 0, out.capacity());
    if (width > room) {
      throw layout().full(width, index, room);
    }
    ByteBufCarrier.set(layout(), out, index, value, width);
  }

  /**
   * Whether enough has arrived for {@code readLong} to give its answer: a whole value, or so many
   * bytes that it is an overflow. It throws nothing, allocates nothing and moves no index.
   */
  public boolean isComplete(ByteBuf in) {
    return isDecided(sizeAt(in, in.readerIndex()), in.readableBytes());
  }

  /** As {@link #isComplete(ByteBuf)}. */
  public boolean isComplete(ByteBuffer in) {
    return isDecided(ByteBufferCarrier.measure(layout(), in), in.remaining());
  }

  /**
   * The size of the value at {@code index}. If the value does not end before the writer index, or
   * within {@link #maxLongSize}, this is the least that its size can be.
   */
  public int sizeAt(ByteBuf in, int index) {
    return ByteBufCarrier.measure(layout(), in, index);
  }

  /** The 64-bit value at {@code index}, which must end before the writer index. Moves no index. */
  public long getLong(ByteBuf in, int index) {
    return ByteBufCarrier.get(layout(), in, index, Long.SIZE);
  }

  /** Reads exactly {@code count} values. After a failure that range of the array is undefined. */
  public void readInts(ByteBuf in, int[] values, int from, int count) {
    Bulk.read(layout(), in, values, from, count);
  }

  /** Reads exactly {@code count} values. After a failure that range of the array is undefined. */
  public void readLongs(ByteBuf in, long[] values, int from, int count) {
    Bulk.read(layout(), in, values, from, count);
  }

  /** Writes {@code count} values, or none if they do not all fit. */
  public void writeInts(ByteBuf out, int[] values, int from, int count) {
    Bulk.write(layout(), out, values, from, count);
  }

  /** Writes {@code count} values, or none if they do not all fit. */
  public void writeLongs(ByteBuf out, long[] values, int from, int count) {
    Bulk.write(layout(), out, values, from, count);
  }

  /** Reads 64-bit values, one for each step, for as long as {@code in} is readable. */
  public PrimitiveIterator.OfLong iterator(ByteBuf in) {
    return new PrimitiveIterator.OfLong() {
      @Override
      public boolean hasNext() {
        return in.isReadable();
      }

      @Override
      public long nextLong() {
        if (!hasNext()) {
          throw new NoSuchElementException("no value at offset " + in.readerIndex());
        }
        return readLong(in);
      }
    };
  }

  /**
   * Reads a value of at most {@code maxBytes} encoded bytes, in linear time. 128 bits take 19.
   *
   * @throws UnsupportedOperationException unless this is one of the two LEB128 formats or zigzag
   */
  public BigInteger readBigInteger(ByteBuf in, int maxBytes) {
    return BigLeb128.read(this, in, maxBytes);
  }

  /** The inverse of {@link #readBigInteger}. */
  public void writeBigInteger(ByteBuf out, BigInteger value, int maxBytes) {
    BigLeb128.write(this, out, value, maxBytes);
  }

  private boolean isDecided(int size, int available) {
    return size <= available || size > maxLongSize();
  }

  private static int checkBits(int bits) {
    if (bits < 1 || bits > Long.SIZE) {
      throw new IllegalArgumentException("bits must be 1 to 64, but is " + bits);
    }
    return bits;
  }
}
