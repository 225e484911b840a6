package dev.varintframe.internal;

import dev.varintframe.number.VarInts;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.DefaultByteBufHolder;
import io.netty.handler.codec.EncoderException;
import java.util.function.Consumer;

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

  /** Summarises bytes of unknown sizes. If they are not whole frames, it throws and leaves them. */
  public static FrameRun measure(ByteBuf content, FrameFormat format, int threshold) {
    RunSummary summary = new RunSummary(threshold);
    FrameRun run = format.runs().create(content, summary);
    run.forEachFrame(
        format.maxFrameLength(),
        frame -> {
          int payload = frame.readableBytes() - format.headerLengthOf(frame);
          int claim = threshold < 0 ? 0 : VarInts.readInt(frame);
          int packet = claim == 0 ? frame.readableBytes() : claim;
          summary.add(payload, packet < 0 ? Integer.MAX_VALUE : packet);
        });
    return run;
  }

  /** Lends each frame to the consumer, as {@code Framing.split} does with this limit. */
  public abstract void forEachFrame(int maxFrameLength, Consumer<ByteBuf> consumer);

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
  public final FrameRun withoutThreshold() {
    RunSummary plain = new RunSummary(RunSummary.UNCOMPRESSED);
    plain.add(summary.largestPayload(), 0);
    return format.runs().create(content(), plain);
  }

  /** Whether the frames are still whole, and right for a connection with this threshold. */
  public final boolean fits(int threshold) {
    return summary.threshold() == threshold && content().readableBytes() == length;
  }

  /** Throws with the reason unless the frames {@linkplain #fits fit}. */
  public final void requireFit(int threshold) {
    if (summary.threshold() != threshold) {
      throw new EncoderException(
          "frames that were encoded with "
              + describe(summary.threshold())
              + " cannot go to a connection with "
              + describe(threshold)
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
  public final String toString() {
    return "EncodedFrames[" + length + " bytes, " + describe(summary.threshold()) + "]";
  }

  private static String describe(int threshold) {
    return threshold < 0 ? "no compression" : "compression threshold " + threshold;
  }
}
