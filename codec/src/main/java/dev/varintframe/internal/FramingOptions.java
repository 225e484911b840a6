package dev.varintframe.internal;

import dev.varintframe.number.VarIntFormat;
import io.netty.buffer.ByteBuf;
import java.time.Duration;

/**
 * The options of a {@code Framing}, which documents and checks each of them. Every connection with
 * that framing shares one instance. Only {@code Framing} sets the fields, on a fresh {@link #copy}
 * and before anything else can see it.
 */
public final class FramingOptions implements Cloneable {
  public LengthField lengthField = new LengthField.VarInt(VarIntFormat.UNSIGNED_LEB128);
  public int maxPrefixBytes = 5;

  /** The width that a varint is padded to, or 0. */
  public int fixedPrefixBytes;

  public boolean paddingAccepted = true;
  public int headerLength;
  public boolean varIntHeader;
  public int lengthAdjustment;
  public int maxFrameLength;

  /** Until the user sets the limit, it follows the other options. */
  public boolean hasExplicitLimit;

  public boolean skipsEmptyFrames;
  public boolean refusesEmptyFrames;
  public int maxSkippedFrames = Integer.MAX_VALUE;
  public boolean contiguousOutput;
  public Duration frameDeadline = Duration.ZERO;
  public int maxFrameRate;
  public int maxFrameBurst;

  /** Makes the exported types, which the internal packages cannot name. */
  public interface Exports {
    EncodedRun newRun(ByteBuf content, RunSummary summary);

    Exception deadlineExceeded(String message);

    Exception rateExceeded(String message);
  }

  @SuppressWarnings("NullAway.Init") // Framing's constructor sets it.
  public Exports exports;

  public FramingOptions copy() {
    try {
      return (FramingOptions) clone();
    } catch (CloneNotSupportedException e) {
      throw new AssertionError(e);
    }
  }

  public boolean hasHeader() {
    return headerLength != 0 || varIntHeader;
  }

  /** Whether a frame is only its length and its payload, which the fast paths require. */
  public boolean isPlain() {
    return !hasHeader() && lengthAdjustment == 0;
  }

  /** The length of the header that a valid frame starts with. */
  public int headerLengthOf(ByteBuf frame) {
    return varIntHeader ? lengthField.sizeAt(frame, frame.readerIndex()) : headerLength;
  }

  /** The fewest bytes that a payload may have. */
  public int minFrameLength() {
    return Math.max(lengthAdjustment, refusesEmptyFrames ? 1 : 0);
  }

  /**
   * Whether frames in the other format are valid in this one as they are, apart from their size.
   */
  public boolean accepts(FramingOptions other) {
    return fixedPrefixBytes == 0
        && other.lengthField.equals(lengthField)
        && other.headerLength == headerLength
        && other.varIntHeader == varIntHeader
        && other.lengthAdjustment == lengthAdjustment
        && other.maxPrefixBytes <= maxPrefixBytes
        && (paddingAccepted || !other.paddingAccepted)
        && (!refusesEmptyFrames || other.refusesEmptyFrames);
  }
}
