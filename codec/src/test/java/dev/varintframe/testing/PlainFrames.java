package dev.varintframe.testing;

import dev.varintframe.frame.Framing;
import dev.varintframe.frame.Framing.EmptyFrames;
import dev.varintframe.number.VarIntFormat;
import java.math.BigInteger;
import java.util.Arrays;

/** Framing as its definition reads, over a stream that is all there. */
public final class PlainFrames {
  /**
   * What is at a position: an event, or "" for a skipped frame; and where the next frame starts.
   */
  record Step(String event, long next) {}

  private PlainFrames() {}

  public static byte[] encode(Framing framing, byte[] frame) {
    int header = framing.headerLength();
    BigInteger value = BigInteger.valueOf(frame.length - header - framing.lengthAdjustment());
    int shortest = PlainNumbers.sizeOf(framing.prefixFormat(), value);
    return Bytes.concat(
        Arrays.copyOf(frame, header),
        PlainNumbers.encode(
            framing.prefixFormat(), value, Math.max(shortest, framing.fixedPrefixBytes())),
        Arrays.copyOfRange(frame, header, frame.length));
  }

  static Step step(Framing framing, int limit, byte[] stream, int at) {
    VarIntFormat format = framing.prefixFormat();
    int header = framing.headerLength();
    PlainNumbers.Parsed prefix = PlainNumbers.parse(format, stream, at + header);
    if (prefix.size() > Math.min(framing.maxPrefixBytes(), PlainNumbers.maxSize(format, 64))) {
      return new Step("CORRUPT", stream.length);
    }
    BigInteger value = prefix.value();
    if (value == null) {
      return new Step("TRUNCATED", stream.length);
    }
    long length = value.longValue() + framing.lengthAdjustment();
    if (value.signum() < 0
        || value.bitLength() > 31
        || length < 0
        || (length == 0 && framing.emptyFrames() == EmptyFrames.REFUSE)
        || (!framing.paddingAccepted() && prefix.size() != PlainNumbers.sizeOf(format, value))) {
      return new Step("CORRUPT", stream.length);
    }
    int start = at + header + prefix.size();
    long end = start + length;
    if (length > limit) {
      return new Step("TOO_LONG", end);
    }
    if (end > stream.length) {
      return new Step("TRUNCATED", end);
    }
    if (length == 0 && framing.emptyFrames() == EmptyFrames.SKIP) {
      return new Step("", end);
    }
    byte[] frame =
        Bytes.concat(
            Arrays.copyOfRange(stream, at, at + header),
            Arrays.copyOfRange(stream, start, (int) end));
    return new Step(Recorder.frame(frame), end);
  }
}
