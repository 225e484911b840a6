package dev.varintframe.internal.read;

import dev.varintframe.internal.FramingOptions;
import dev.varintframe.internal.LengthField;
import dev.varintframe.number.VarIntException;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.handler.codec.CorruptedFrameException;
import java.util.HexFormat;
import org.jspecify.annotations.Nullable;

/**
 * Reads a prefix and checks it against a framing's rules, for every decoder. A parser is immutable.
 *
 * <p>Its result is a <i>shape</i>: a frame's lengths in one {@code long}. The <i>lead</i> is the
 * header and the prefix; the payload is the rest.
 */
public final class PrefixParser {
  /** The shape of a frame whose prefix has not all arrived. */
  static final long INCOMPLETE = -1;

  private static final int FIELD_BITS = 12;
  private static final int FIELD_MASK = (1 << FIELD_BITS) - 1;

  private final FramingOptions options;
  private final @Nullable PrefixDecodeTable decodeTable;

  /** The least value that a prefix may have, given the adjustment and the rule on empty frames. */
  private final long lowest;

  public PrefixParser(FramingOptions options) {
    this.options = options;
    lowest = Math.max(0, (long) options.minFrameLength() - options.lengthAdjustment);
    decodeTable = PrefixDecodeTable.of(options);
  }

  FramingOptions options() {
    return options;
  }

  /** The look-up for the splitter's fast path, or null if this framing cannot use it. */
  @Nullable PrefixDecodeTable decodeTable() {
    return decodeTable;
  }

  static int lead(long shape) {
    return (int) shape & FIELD_MASK;
  }

  static int header(long shape) {
    return (int) shape >>> FIELD_BITS & FIELD_MASK;
  }

  static long payload(long shape) {
    return shape >>> (2 * FIELD_BITS);
  }

  static long total(long shape) {
    return lead(shape) + payload(shape);
  }

  /**
   * The shape of the frame at {@code start}, of which {@code available} bytes have arrived.
   *
   * @param offset where the frame starts in the stream, for messages
   */
  long parse(ByteBuf in, int start, int available, long offset) {
    int header = options.headerLength;
    if (options.varIntHeader && available > 0) {
      header = measure("header", in, start, offset);
      if (header <= available) {
        checkPadding(
            "header", in, start, header, value("header", in, start, header, offset), offset);
      }
    }
    if (available <= header) {
      return INCOMPLETE;
    }
    int at = start + header;
    int size = measure("prefix", in, at, offset);
    if (header + size > available) {
      return INCOMPLETE;
    }
    long value = value("prefix", in, at, size, offset);
    if (value < lowest || value > Integer.MAX_VALUE) {
      throw corrupt("prefix", in, at, size, offset, whyOutOfRange(value));
    }
    checkPadding("prefix", in, at, size, value, offset);
    return (value + options.lengthAdjustment) << (2 * FIELD_BITS)
        | (long) header << FIELD_BITS
        | (header + size);
  }

  private int measure(String field, ByteBuf in, int at, long offset) {
    int size = options.lengthField.sizeAt(in, at);
    if (size > widest()) {
      throw tooWide(field, offset);
    }
    return size;
  }

  private int widest() {
    return Math.min(options.maxPrefixBytes, options.lengthField.maxSize());
  }

  private long value(String field, ByteBuf in, int at, int size, long offset) {
    try {
      return options.lengthField.get(in, at);
    } catch (VarIntException.Overflow e) {
      throw corrupt(field, in, at, size, offset, "does not fit in 64 bits.");
    }
  }

  private void checkPadding(String field, ByteBuf in, int at, int size, long value, long offset) {
    if (!options.paddingAccepted && size != options.lengthField.sizeOf(value)) {
      throw corrupt(field, in, at, size, offset, whyPadded(value));
    }
  }

  private String whyOutOfRange(long value) {
    if (value < 0 && options.lengthField.isSigned()) {
      return "gives the negative length " + value + ".";
    }
    if (value < 0 || value > Integer.MAX_VALUE) {
      return "gives the length "
          + Long.toUnsignedString(value)
          + ", which is above "
          + Integer.MAX_VALUE
          + ".";
    }
    if (value + options.lengthAdjustment < 0) {
      return "gives the length "
          + value
          + ", which Framing.withLengthAdjustment("
          + options.lengthAdjustment
          + ") makes negative.";
    }
    return "gives an empty frame. To accept empty frames, use Framing.withEmptyFrames.";
  }

  private static String whyPadded(long value) {
    return "is a padded form of " + value + ". To accept padding, use Framing.withPaddingAccepted.";
  }

  private CorruptedFrameException tooWide(String field, long offset) {
    return corrupt(
        field
            + " of the frame at offset "
            + offset
            + " is wider than "
            + widest()
            + " bytes. That limit is set by Framing.withMaxPrefixBytes.");
  }

  private CorruptedFrameException corrupt(
      String field, ByteBuf in, int at, int size, long offset, String why) {
    String bytes = HexFormat.ofDelimiter(" ").formatHex(ByteBufUtil.getBytes(in, at, size));
    return corrupt(field + " " + bytes + " of the frame at offset " + offset + " " + why);
  }

  private CorruptedFrameException corrupt(String cause) {
    return new CorruptedFrameException(
        "The "
            + cause
            + " No later frame can be decoded. Check that the peer uses "
            + options.lengthField
            + (options.lengthField instanceof LengthField.FixedWidth fixed
                ? " prefixes of " + fixed.width() + " bytes."
                : " prefixes."));
  }
}
