package dev.varintframe.internal;

import dev.varintframe.number.VarInts;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.DefaultByteBufHolder;
import io.netty.handler.codec.EncoderException;

/** Whole frames as they are on the wire. This is how the machinery sees {@code EncodedFrames}. */
public abstract class FrameRun extends DefaultByteBufHolder {
  /** Makes the runs of one framing. */
  public interface Factory {
    FrameRun create(ByteBuf content, RunSummary summary);
  }

  private final FrameFormat format;
  private final RunSummary summary;

  /** The size of the frames, by which we notice that a handler has moved an index. */
  private final int length;

  protected FrameRun(ByteBuf content, FrameFormat format, RunSummary summary, int length) {
    super(content);
    this.format = format;
    this.summary = summary;
    this.length = length;
  }

  /**
   * Fills an empty summary from these bytes. If they are not whole frames, it throws and leaves
   * them.
   */
  public static FrameRun measure(ByteBuf content, FrameFormat format, RunSummary summary) {
    PacketInflater compression = summary.compression();
    FrameRun run = format.runs().create(content, summary);
    run.forEachFrame(
        (frame, start, end) -> {
          int payload = frame.readableBytes() - format.headerLengthOf(frame);
          int claim = compression == null ? 0 : VarInts.readInt(frame);
          if (claim == 0) {
            summary.addPlain(payload, frame.readableBytes());
          } else {
            summary.addCompressed(payload, claim < 0 ? Integer.MAX_VALUE : claim);
          }
        });
    return run;
  }

  /** Lends each frame to the visitor. It throws as {@code Framing.split} does. */
  public abstract void forEachFrame(FrameVisitor visitor);

  public final FrameFormat format() {
    return format;
  }

  public final RunSummary summary() {
    return summary;
  }

  protected final int length() {
    return length;
  }

  /** The same reference as a frame encoder sees it, to which a data length is just payload. */
  public final FrameRun withoutCompression() {
    return format.runs().create(content(), summary.withoutCompression(summary.largestPayload()));
  }

  /** Whether no handler has moved the indexes of the content. */
  public final boolean isWhole() {
    return content().readableBytes() == length;
  }

  public final void requireWhole() {
    if (!isWhole()) {
      throw new EncoderException(
          "These EncodedFrames had "
              + length
              + " bytes, but now have "
              + content().readableBytes()
              + ". To read them without moving an index, use content().duplicate(). To change them, use replace().");
    }
  }

  @Override
  public final String toString() {
    int threshold = summary.threshold();
    return "EncodedFrames["
        + length
        + " bytes, "
        + (threshold < 0 ? "no compression" : "compression threshold " + threshold)
        + "]";
  }
}
