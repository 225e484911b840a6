package dev.varintframe.internal.read;

import dev.varintframe.frame.Framing;
import dev.varintframe.number.VarIntException;
import dev.varintframe.number.VarIntFormat;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.handler.codec.CorruptedFrameException;

/**
 * The one place that reads a prefix and holds it to a framing's rules.
 *
 * <p>Its result is a <i>shape</i>: a frame's two lengths in one {@code long}. The <i>lead</i> is
 * the header and the prefix; the payload is the rest.
 */
final class PrefixParser {
  /** The shape of a frame whose prefix has not all arrived. */
  static final long INCOMPLETE = -1;

  private static final int LEAD_BITS = 16;

  private final VarIntFormat format;
  private final int headerLength;
  private final int maxPrefixBytes;
  private final int adjustment;
  private final boolean paddingAccepted;

  /** The least value that a prefix may have, given the adjustment and the rule on empty frames. */
  private final long lowest;

  PrefixParser(Framing framing) {
    format = framing.prefixFormat();
    headerLength = framing.headerLength();
    maxPrefixBytes = Math.min(framing.maxPrefixBytes(), format.maxLongSize());
    adjustment = framing.lengthAdjustment();
    paddingAccepted = framing.paddingAccepted();
    long shortestPayload = framing.emptyFrames() == Framing.EmptyFrames.REFUSE ? 1 : 0;
    lowest = Math.max(0, shortestPayload - adjustment);
  }

  static int lead(long shape) {
    return (int) shape & ((1 << LEAD_BITS) - 1);
  }

  static long payload(long shape) {
    return shape >>> LEAD_BITS;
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
    if (available <= headerLength) {
      return INCOMPLETE;
    }
    int at = start + headerLength;
    int size = format.sizeAt(in, at);
    if (size > maxPrefixBytes) {
      throw tooWide(offset);
    }
    if (headerLength + size > available) {
      return INCOMPLETE;
    }
    long value;
    try {
      value = format.getLong(in, at);
    } catch (VarIntException.Overflow e) {
      throw corrupt(in, at, size, offset, "does not fit in 64 bits");
    }
    if (value < lowest || value > Integer.MAX_VALUE) {
      throw corrupt(in, at, size, offset, whyOutOfRange(value));
    }
    if (!paddingAccepted && size != format.sizeOfLong(value)) {
      throw corrupt(in, at, size, offset, whyPadded(value));
    }
    return shape(size, value);
  }

  private long shape(int prefixSize, long value) {
    return (value + adjustment) << LEAD_BITS | (headerLength + prefixSize);
  }

  private String whyOutOfRange(long value) {
    if (value < 0 && format.isSigned()) {
      return "gives the negative length " + value;
    }
    if (value < 0 || value > Integer.MAX_VALUE) {
      return "gives the length " + Long.toUnsignedString(value) + ", above " + Integer.MAX_VALUE;
    }
    if (value + adjustment < 0) {
      return "gives the length "
          + value
          + ", which Framing.withLengthAdjustment("
          + adjustment
          + ") makes negative";
    }
    return "gives an empty frame; allow those with Framing.withEmptyFrames";
  }

  private static String whyPadded(long value) {
    return "is a padded form of " + value + "; allow that with Framing.withPaddingAccepted";
  }

  private CorruptedFrameException tooWide(long offset) {
    return corrupt(
        "prefix of the frame at offset "
            + offset
            + " is wider than "
            + maxPrefixBytes
            + " bytes (Framing.withMaxPrefixBytes)");
  }

  private CorruptedFrameException corrupt(ByteBuf in, int at, int size, long offset, String why) {
    String prefix = ByteBufUtil.hexDump(in, at, size);
    return corrupt("prefix " + prefix + " of the frame at offset " + offset + " " + why);
  }

  private CorruptedFrameException corrupt(String cause) {
    return new CorruptedFrameException(
        cause
            + "; no more can be decoded, so close the channel and check that the peer frames with "
            + format);
  }
}
