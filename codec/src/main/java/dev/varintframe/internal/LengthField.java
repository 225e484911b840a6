package dev.varintframe.internal;

import dev.varintframe.internal.buffer.Buffers;
import dev.varintframe.number.VarIntFormat;
import io.netty.buffer.ByteBuf;

/** How a prefix's value is written: as a varint, or in a fixed number of bytes. */
public sealed interface LengthField {
  /** The size of the field at this index, as far as the bytes before the writer index tell. */
  int sizeAt(ByteBuf in, int index);

  /** The value of a field that is all there. An unsigned one of 64 bits may come back negative. */
  long get(ByteBuf in, int index);

  /** The fewest bytes that hold this value, which may be more than {@link #maxSize}. */
  int sizeOf(long value);

  int maxSize();

  boolean isSigned();

  /** Writes a value in exactly {@code size} bytes, and moves no index. */
  void set(ByteBuf out, int index, long value, int size);

  /** A prefix in one of the varint formats. */
  record VarInt(VarIntFormat format) implements LengthField {
    @Override
    public int sizeAt(ByteBuf in, int index) {
      return format.sizeAt(in, index);
    }

    @Override
    public long get(ByteBuf in, int index) {
      return format.getLong(in, index);
    }

    @Override
    public int sizeOf(long value) {
      return format.sizeOfLong(value);
    }

    @Override
    public int maxSize() {
      return format.maxLongSize();
    }

    @Override
    public boolean isSigned() {
      return format.isSigned();
    }

    @Override
    public void set(ByteBuf out, int index, long value, int size) {
      format.setPadded(out, index, value, size);
    }

    @Override
    public String toString() {
      return format.toString();
    }
  }

  /** An unsigned prefix of 1, 2, 3, 4 or 8 bytes, or of none if the length is computed. */
  record FixedWidth(int width, boolean bigEndian) implements LengthField {
    @Override
    public int sizeAt(ByteBuf in, int index) {
      return width;
    }

    @Override
    public long get(ByteBuf in, int index) {
      ByteBuf bytes = Buffers.bigEndian(in);
      return ordered(
          switch (width) {
            case 1 -> bytes.getUnsignedByte(index);
            case 2 -> bytes.getUnsignedShort(index);
            case 3 -> bytes.getUnsignedMedium(index);
            case 4 -> bytes.getUnsignedInt(index);
            default -> bytes.getLong(index);
          });
    }

    @Override
    public int sizeOf(long value) {
      return Math.max(width, Long.BYTES - Long.numberOfLeadingZeros(value) / 8);
    }

    @Override
    public int maxSize() {
      return width;
    }

    @Override
    public boolean isSigned() {
      return false;
    }

    @Override
    public void set(ByteBuf out, int index, long value, int size) {
      long ordered = ordered(value);
      switch (width) {
        case 1 -> out.setByte(index, (int) ordered);
        case 2 -> out.setShort(index, (int) ordered);
        case 3 -> out.setMedium(index, (int) ordered);
        case 4 -> out.setInt(index, (int) ordered);
        default -> out.setLong(index, ordered);
      }
    }

    @Override
    public String toString() {
      return "fixed-width " + (bigEndian ? "big-endian" : "little-endian");
    }

    /** Converts between a value and the big-endian number that has the field's bytes. */
    private long ordered(long value) {
      return bigEndian ? value : Long.reverseBytes(value) >>> (Long.SIZE - 8 * width);
    }
  }
}
