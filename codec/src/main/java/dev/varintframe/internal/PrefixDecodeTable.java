package dev.varintframe.internal;

import dev.varintframe.number.VarIntFormat;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * Reads the commonest prefixes for the splitter's fast path, with no branch on a varint's width and
 * no call to its format. Whatever it does not know is left to the {@link PrefixParser}.
 *
 * <p>An <i>entry</i> has a prefix's value and size in one {@code int}. Its value is not positive if
 * the bytes are padded, negative, zero, very large or part of something longer.
 */
public abstract class PrefixDecodeTable {
  private static final int UNKNOWN = -1;
  private static final int SIZE_BITS = 4;
  private static final Map<VarIntFormat, PrefixDecodeTable> TABLES = new ConcurrentHashMap<>();

  /** Returns null if the framing has no prefix that could be looked up. */
  public static @Nullable PrefixDecodeTable of(FramingOptions options) {
    if (options.lengthFunction != null) {
      return null;
    }
    if (options.lengthField instanceof LengthField.VarInt varInt) {
      return options.maxPrefixBytes >= 2
          ? TABLES.computeIfAbsent(varInt.format(), Table::new)
          : null;
    }
    return new Fixed((LengthField.FixedWidth) options.lengthField);
  }

  /** The entry for a prefix that starts with these eight bytes, lowest first. */
  public abstract int lookUp(long bytes);

  public static int size(int entry) {
    return entry & ((1 << SIZE_BITS) - 1);
  }

  public static int value(int entry) {
    return entry >> SIZE_BITS;
  }

  /** A varint format's own answers for prefixes of one and two bytes, worked out once. */
  public static final class Table extends PrefixDecodeTable {
    /** Second bytes below 16: in unsigned LEB128, every length below 2,048. */
    private static final int ENTRIES = 16 << 8;

    private final int[] entries = new int[ENTRIES];

    public Table(VarIntFormat format) {
      ByteBuf pair = Unpooled.wrappedBuffer(new byte[2]);
      for (int key = 0; key < ENTRIES; key++) {
        int size = format.sizeAt(pair.setShortLE(0, key), 0);
        int value = size <= 2 ? (int) format.getLong(pair, 0) : UNKNOWN;
        entries[key] = format.sizeOfLong(value) == size ? value << SIZE_BITS | size : UNKNOWN;
      }
    }

    @Override
    public int lookUp(long bytes) {
      int pair = (int) bytes;
      // A first byte below 0x80 is a whole value in every format, so what follows it is masked off.
      int key = pair & (0xffff >>> (~pair >>> 4 & 8));
      return key < ENTRIES ? entries[key] : UNKNOWN;
    }
  }

  private static final class Fixed extends PrefixDecodeTable {
    private final int width;
    private final int otherBits;
    private final boolean bigEndian;

    Fixed(LengthField.FixedWidth field) {
      width = field.width();
      otherBits = Long.SIZE - 8 * width;
      bigEndian = field.bigEndian();
    }

    @Override
    public int lookUp(long bytes) {
      long value = (bigEndian ? Long.reverseBytes(bytes) : bytes << otherBits) >>> otherBits;
      return value >>> (Integer.SIZE - 1 - SIZE_BITS) == 0
          ? (int) value << SIZE_BITS | width
          : UNKNOWN;
    }
  }
}
