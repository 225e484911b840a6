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
 * The common formats of variable-length integers, with the methods that read and write them.
 *
 * <pre>
 * VarIntFormat.ZIGZAG.writeLong(buffer, -300);     d7 04
 * VarIntFormat.ZIGZAG.readLong(buffer);            -300
 * </pre>
 *
 * <p>The unsigned formats treat an {@code int} or a {@code long} as 32 or 64 unsigned bits, so -1
 * stands for their largest value. A read accepts a padded value, up to the largest size of its
 * type.
 *
 * <p>A value is never wrapped, clamped or truncated. A call that cannot succeed throws a {@link
 * VarIntException}, and leaves the buffer's indexes and bytes unchanged. A read from a stream
 * throws {@link java.io.EOFException} if the stream ends before the value, and {@link
 * VarIntException.Truncated} if it ends inside the value.
 */
public enum VarIntFormat {
  /**
   * The format of protobuf, Minecraft and .NET. Each byte holds seven bits, and the lowest come
   * first. 300 is {@code ac 02}.
   */
  UNSIGNED_LEB128,
  /**
   * The signed format of DWARF and WebAssembly, which is LEB128 in two's complement. -300 is {@code
   * d4 7d}.
   */
  SIGNED_LEB128,
  /**
   * The signed format of protobuf's {@code sint}, Avro and Kafka. The sign moves to the lowest bit,
   * and the result is written as unsigned LEB128. -300 is {@code d7 04}.
   */
  ZIGZAG,
  /**
   * The unsigned format of MIDI. Each byte holds seven bits, and the highest come first. 300 is
   * {@code 82 2c}.
   */
  VLQ,
  /**
   * The signed format of Hadoop's {@code WritableUtils}. 300 is {@code 8e 01 2c}. The values from
   * -112 to 127 take one byte, and -120 is {@code 87 77}, as in hadoop-common 3.5.0.
   */
  HADOOP,
  /**
   * The format of JDK Flight Recorder. It is unsigned LEB128, except that a ninth byte holds eight
   * bits.
   *
   * <p>So it only differs from {@link #UNSIGNED_LEB128} for values of 2<sup>63</sup> and more.
   */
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

  /** Returns whether the format has negative values. */
  public boolean isSigned() {
    return layout().signed();
  }

  /** Returns how many bytes {@code writeInt} writes for this value. */
  public int sizeOfInt(int value) {
    return layout().sizeOf(layout().widen(value));
  }

  /** Returns how many bytes {@code writeLong} writes for this value. */
  public int sizeOfLong(long value) {
    return layout().sizeOf(value);
  }

  /** Returns the largest number of bytes that an {@code int} can need. */
  public int maxIntSize() {
    return layout().maxSize(Integer.SIZE);
  }

  /** Returns the largest number of bytes that a {@code long} can need. */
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
   * Reads a value that must fit in the given number of bits, from 1 to 64. For example, eight bits
   * allow 0 to 255 in an unsigned format, and -128 to 127 in a signed one.
   */
  public long readNarrow(ByteBuf in, int bits) {
    return ByteBufCarrier.read(layout(), in, checkBits(bits), false);
  }

  /** Reads a value of a given width, like {@link #readNarrow(ByteBuf, int)}. */
  public long readNarrow(ByteBuffer in, int bits) {
    return ByteBufferCarrier.read(layout(), in, checkBits(bits), false);
  }

  /** Reads a value of a given width, like {@link #readNarrow(ByteBuf, int)}. */
  public long readNarrow(InputStream in, int bits) throws IOException {
    return StreamCarrier.read(layout(), in, checkBits(bits), false);
  }

  /**
   * Reads a value like {@link #readNarrow(ByteBuf, int)}, but throws {@link
   * VarIntException.Malformed} if it is padded.
   */
  public long readStrict(ByteBuf in, int bits) {
    return ByteBufCarrier.read(layout(), in, checkBits(bits), true);
  }

  /** Reads a value that must not be padded, like {@link #readStrict(ByteBuf, int)}. */
  public long readStrict(ByteBuffer in, int bits) {
    return ByteBufferCarrier.read(layout(), in, checkBits(bits), true);
  }

  /** Reads a value that must not be padded, like {@link #readStrict(ByteBuf, int)}. */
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

  /**
   * Writes a value in exactly {@code width} bytes at {@code index}, without moving the buffer's
   * indexes. Use it to fill in a length that you reserved earlier.
   */
  public void setPadded(ByteBuf out, int index, long value, int width) {
    layout().requireWidth(value, width, index);
    int room = out.capacity() - Objects.checkFromIndexSize(index, 0, out.capacity());
    if (width > room) {
      throw layout().full(width, index, room);
    }
    ByteBufCarrier.set(layout(), out, index, value, width);
  }

  /**
   * Returns whether {@code readLong} could finish without more input. That is so if the buffer has
   * a whole value, or so many bytes that the value must overflow. This method does not throw,
   * allocate or move an index.
   */
  public boolean isComplete(ByteBuf in) {
    return isDecided(sizeAt(in, in.readerIndex()), in.readableBytes());
  }

  /**
   * Returns whether {@code readLong} could finish without more input, like {@link
   * #isComplete(ByteBuf)}.
   */
  public boolean isComplete(ByteBuffer in) {
    return isDecided(ByteBufferCarrier.measure(layout(), in), in.remaining());
  }

  /**
   * Returns the size of the value at {@code index}. If the value does not end before the writer
   * index, or is longer than {@link #maxLongSize}, this returns the smallest size that it could
   * have.
   */
  public int sizeAt(ByteBuf in, int index) {
    return ByteBufCarrier.measure(layout(), in, index);
  }

  /**
   * Returns the 64-bit value at {@code index}, without moving the buffer's indexes. The value must
   * end before the writer index.
   */
  public long getLong(ByteBuf in, int index) {
    return ByteBufCarrier.get(layout(), in, index, Long.SIZE);
  }

  /**
   * Reads exactly {@code count} values into the array. If this fails, that range of the array is
   * undefined.
   */
  public void readInts(ByteBuf in, int[] values, int from, int count) {
    Bulk.read(layout(), in, values, from, count);
  }

  /**
   * Reads exactly {@code count} values into the array. If this fails, that range of the array is
   * undefined.
   */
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

  /**
   * Returns an iterator that reads one 64-bit value at each step, for as long as {@code in} is
   * readable.
   */
  public PrimitiveIterator.OfLong iterator(ByteBuf in) {
    return new PrimitiveIterator.OfLong() {
      @Override
      public boolean hasNext() {
        return in.isReadable();
      }

      @Override
      public long nextLong() {
        if (!hasNext()) {
          throw new NoSuchElementException("There is no value at offset " + in.readerIndex() + ".");
        }
        return readLong(in);
      }
    };
  }

  /**
   * Reads a value of any size, up to {@code maxBytes} encoded bytes. A 128-bit value needs up to 19
   * bytes. The time is linear in the size.
   *
   * @throws UnsupportedOperationException if this is not one of the two LEB128 formats or zigzag
   */
  public BigInteger readBigInteger(ByteBuf in, int maxBytes) {
    return BigLeb128.read(this, in, maxBytes);
  }

  /** Writes a value that {@link #readBigInteger} can read, in at most {@code maxBytes} bytes. */
  public void writeBigInteger(ByteBuf out, BigInteger value, int maxBytes) {
    BigLeb128.write(this, out, value, maxBytes);
  }

  private boolean isDecided(int size, int available) {
    return size <= available || size > maxLongSize();
  }

  private static int checkBits(int bits) {
    if (bits < 1 || bits > Long.SIZE) {
      throw new IllegalArgumentException("bits must be 1 to 64, but is " + bits + ".");
    }
    return bits;
  }
}
