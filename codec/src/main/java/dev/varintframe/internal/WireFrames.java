package dev.varintframe.internal;

import dev.varintframe.frame.EncodedFrames;
import dev.varintframe.frame.Framing;
import dev.varintframe.number.VarInts;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.DefaultByteBufHolder;
import io.netty.handler.codec.EncoderException;

/** {@link EncodedFrames}, with the sizes that let an encoder check its limits without looking. */
public final class WireFrames extends DefaultByteBufHolder implements EncodedFrames {
  /** The threshold of frames that have no data length. */
  public static final int UNCOMPRESSED = -1;

  private final Framing framing;
  private final int threshold;
  private final int largestPayload;
  private final int largestPacket;
  private final int length;

  public WireFrames(
      ByteBuf content, Framing framing, int threshold, int largestPayload, int largestPacket) {
    this(content, framing, threshold, largestPayload, largestPacket, content.readableBytes());
  }

  private WireFrames(
      ByteBuf content,
      Framing framing,
      int threshold,
      int largestPayload,
      int largestPacket,
      int length) {
    super(content);
    this.framing = framing;
    this.threshold = threshold;
    this.largestPayload = largestPayload;
    this.largestPacket = largestPacket;
    this.length = length;
  }

  /**
   * Takes bytes of unknown sizes. Unless they are whole frames it throws, and leaves them alone.
   */
  public static WireFrames measure(ByteBuf content, Framing framing, int threshold) {
    int[] largest = new int[2];
    framing
        .withMaxSkippedFrames(Integer.MAX_VALUE)
        .split(
            content,
            frame -> {
              int header =
                  framing.hasVarIntHeader()
                      ? framing.prefixFormat().sizeAt(frame, 0)
                      : framing.headerLength();
              largest[0] = Math.max(largest[0], frame.readableBytes() - header);
              if (threshold >= 0) {
                int claim = VarInts.readInt(frame);
                int size = claim == 0 ? frame.readableBytes() : claim;
                largest[1] = Math.max(largest[1], size < 0 ? Integer.MAX_VALUE : size);
              }
            });
    return new WireFrames(content, framing, threshold, largest[0], largest[1]);
  }

  @Override
  public Framing framing() {
    return framing;
  }

  @Override
  public int compressionThreshold() {
    return threshold;
  }

  public int largestPayload() {
    return largestPayload;
  }

  /** The largest packet, uncompressed. It means nothing without a threshold. */
  public int largestPacket() {
    return largestPacket;
  }

  /** The framing, without limits that these frames are past: a decoder's can be raised. */
  public Framing framingThatFits() {
    return framing
        .withMaxFrameLength(Math.max(largestPayload, framing.maxFrameLength()))
        .withMaxSkippedFrames(Integer.MAX_VALUE);
  }

  /** The same reference as a frame encoder sees it, to which a data length is just payload. */
  public WireFrames withoutThreshold() {
    return new WireFrames(content(), framing, UNCOMPRESSED, largestPayload, 0, length);
  }

  /** Whether the frames are still whole, and right for a connection with this threshold. */
  public boolean fits(int connectionThreshold) {
    return threshold == connectionThreshold && content().readableBytes() == length;
  }

  /** Says why the frames do not {@linkplain #fits fit}. */
  public void requireFit(int connectionThreshold) {
    if (threshold != connectionThreshold) {
      throw new EncoderException(
          "frames that were encoded with "
              + describe(threshold)
              + " cannot go to a connection with "
              + describe(connectionThreshold)
              + "; give both the same threshold, or write the packets themselves");
    }
    if (content().readableBytes() != length) {
      throw new EncoderException(
          "encoded frames had "
              + length
              + " bytes, but now have "
              + content().readableBytes()
              + "; read from content().duplicate(), or use replace()");
    }
  }

  @Override
  public WireFrames copy() {
    return holding(content().copy());
  }

  @Override
  public WireFrames duplicate() {
    return holding(content().duplicate());
  }

  @Override
  public WireFrames retainedDuplicate() {
    return holding(content().retainedDuplicate());
  }

  @Override
  public WireFrames replace(ByteBuf content) {
    return measure(content, framingThatFits(), threshold);
  }

  @Override
  public WireFrames retain() {
    return retain(1);
  }

  @Override
  public WireFrames retain(int increment) {
    super.retain(increment);
    return this;
  }

  @Override
  public WireFrames touch() {
    super.touch();
    return this;
  }

  @Override
  public WireFrames touch(Object hint) {
    super.touch(hint);
    return this;
  }

  @Override
  public String toString() {
    return "EncodedFrames[" + length + " bytes, " + describe(threshold) + "]";
  }

  private WireFrames holding(ByteBuf sameBytes) {
    return new WireFrames(sameBytes, framing, threshold, largestPayload, largestPacket, length);
  }

  private static String describe(int threshold) {
    return threshold < 0 ? "no compression" : "compression threshold " + threshold;
  }
}
