package dev.varintframe.internal;

import io.netty.buffer.ByteBuf;
import java.util.function.IntSupplier;

/**
 * What is known of the frames in an {@link EncodedRun}, so that nobody has to parse them again to
 * count them, to check a limit, or to see that none needs converting. It is filled in while the run
 * is gathered, and does not change afterwards. An encoded content counts as the size it claims.
 */
public final class RunSummary {
  private final PayloadDecoder decoder;
  private final IntSupplier limit;
  private int frameCount;
  private long contentBytes;
  private int largestPayload;
  private int largestVerbatim;
  private int smallestEncoded = Integer.MAX_VALUE;
  private int largestEncoded;

  /** The limit is the present one of whatever made the frames, since a decoder's can change. */
  public RunSummary(PayloadDecoder decoder, IntSupplier limit) {
    this.decoder = decoder;
    this.limit = limit;
  }

  /** Adds a frame with these lengths, without and with its header. It moves the reader index. */
  public void add(int payload, int length, ByteBuf frame) {
    int claim = decoder.readClaim(frame);
    if (claim == 0) {
      addVerbatim(payload, length - frame.readerIndex());
    } else {
      count(payload, claim);
      smallestEncoded = Math.min(smallestEncoded, claim);
      largestEncoded = Math.max(largestEncoded, claim);
    }
  }

  public void addVerbatim(int payload, int content) {
    count(payload, content);
    largestVerbatim = Math.max(largestVerbatim, content);
  }

  /** An empty summary for other frames from the same source. */
  public RunSummary emptyCopy() {
    return new RunSummary(decoder, limit);
  }

  /** The same frames as a frame encoder sees them: as mere payloads, of at most this size. */
  public RunSummary opaque(int payloadLimit) {
    RunSummary opaque = new RunSummary(PayloadDecoder.NONE, limit);
    opaque.frameCount = frameCount;
    opaque.contentBytes = contentBytes;
    opaque.largestPayload = payloadLimit;
    opaque.largestVerbatim = payloadLimit;
    return opaque;
  }

  /** Whether an encoder that sends contents of up to this size verbatim would change nothing. */
  public boolean matches(int verbatimUpTo) {
    return decoder != PayloadDecoder.NONE
        && largestVerbatim <= verbatimUpTo
        && smallestEncoded > verbatimUpTo;
  }

  public PayloadDecoder decoder() {
    return decoder;
  }

  /** A limit that admits these frames, and any that their source would admit now. */
  public int limit() {
    return Math.max(largestPayload, limit.getAsInt());
  }

  public int frameCount() {
    return frameCount;
  }

  public long contentBytes() {
    return contentBytes;
  }

  public int largestPayload() {
    return largestPayload;
  }

  public int largestContent() {
    return Math.max(largestVerbatim, largestEncoded);
  }

  private void count(int payload, int content) {
    frameCount++;
    contentBytes += content;
    largestPayload = Math.max(largestPayload, payload);
  }
}
