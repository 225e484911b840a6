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
  private record Step(String event, long next) {}

  /** A frame or a fault, and where it lies. */
  record Found(String event, long start, long next) {
    boolean isFrame() {
      return event.startsWith("[");
    }
  }

  private PlainFrames() {}

  public static byte[] encode(Framing framing, byte[] frame) {
    int header = headerSize(framing, frame, 0);
    BigInteger value = BigInteger.valueOf(frame.length - header - framing.lengthAdjustment());
    int shortest = PlainNumbers.sizeOf(framing.prefixFormat(), value);
    return Bytes.concat(
        Arrays.copyOf(frame, header),
        PlainNumbers.encode(
            framing.prefixFormat(), value, Math.max(shortest, framing.fixedPrefixBytes())),
        Arrays.copyOfRange(frame, header, frame.length));
  }

  /** The next step that is not a skipped frame, or null at the end of the stream. */
  static Found next(Framing framing, int limit, byte[] stream, long from) {
    long at = from;
    for (int skipped = 0; at < stream.length; skipped++) {
      Step step = step(framing, limit, stream, (int) at);
      if (!step.event().isEmpty()) {
        return new Found(step.event(), at, step.next());
      }
      if (skipped == framing.maxSkippedFrames()) {
        return new Found("CORRUPT", at, stream.length);
      }
      at = step.next();
    }
    return null;
  }

  private static int headerSize(Framing framing, byte[] bytes, int at) {
    return framing.hasVarIntHeader()
        ? PlainNumbers.parse(framing.prefixFormat(), bytes, at).size()
        : framing.headerLength();
  }

  private static Step step(Framing framing, int limit, byte[] stream, int at) {
    VarIntFormat format = framing.prefixFormat();
    int widest = Math.min(framing.maxPrefixBytes(), PlainNumbers.maxSize(format, 64));
    int header = headerSize(framing, stream, at);
    if (framing.hasVarIntHeader()) {
      BigInteger tag = PlainNumbers.parse(format, stream, at).value();
      if (header <= widest && tag == null) {
        return new Step("TRUNCATED", stream.length);
      }
      if (header > widest
          || tag.bitLength() > (format.isSigned() ? 63 : 64)
          || (!framing.paddingAccepted() && header != PlainNumbers.sizeOf(format, tag))) {
        return new Step("CORRUPT", stream.length);
      }
    }
    PlainNumbers.Parsed prefix = PlainNumbers.parse(format, stream, at + header);
    if (prefix.size() > widest) {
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
