package dev.varintframe.internal;

import io.netty.buffer.ByteBuf;
import java.time.Duration;

/**
 * What reading and writing need to know of a {@code Framing}, which documents each option and has
 * already checked them. Every connection with that framing shares one instance.
 *
 * @param fixedPrefixBytes the width that a varint is padded to, or 0
 * @param runs makes the {@code EncodedFrames} of that framing
 */
public record FrameFormat(
    LengthField lengthField,
    int maxPrefixBytes,
    int fixedPrefixBytes,
    boolean paddingAccepted,
    int headerLength,
    boolean varIntHeader,
    int lengthAdjustment,
    int maxFrameLength,
    boolean skipsEmptyFrames,
    boolean refusesEmptyFrames,
    int maxSkippedFrames,
    boolean contiguousOutput,
    Duration frameDeadline,
    int maxFrameRate,
    int maxFrameBurst,
    FrameRun.Factory runs) {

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
  public boolean accepts(FrameFormat other) {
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
