package dev.varintframe.internal;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.DefaultByteBufHolder;
import io.netty.handler.codec.EncoderException;

/** Whole frames as they are on the wire. This is how the machinery sees {@code EncodedFrames}. */
public abstract class EncodedRun extends DefaultByteBufHolder {
  /** Is lent each frame of a run in turn. */
  public interface Visitor {
    /** With its prefix, the frame lies from {@code start} to {@code end} of the run. */
    void visit(ByteBuf frame, int start, int end);
  }

  private final FramingOptions options;
  private final RunSummary summary;

  /** The size of the frames, by which we notice that a handler has moved an index. */
  private final int length;

  protected EncodedRun(ByteBuf content, FramingOptions options, RunSummary summary, int length) {
    super(content);
    this.options = options;
    this.summary = summary;
    this.length = length;
  }

  /**
   * Fills an empty summary from these bytes. If they are not whole frames, it throws and leaves
   * them.
   */
  public static EncodedRun measure(ByteBuf content, FramingOptions options, RunSummary summary) {

    EncodedRun run = options.exports.newRun(content, summary);
    run.forEachFrame(
        (frame, start, end) ->
            summary.add(
                frame.readableBytes() - options.headerLengthOf(frame),
                frame.readableBytes(),
                frame));
    return run;
  }

  /**
   * Lends each frame to the visitor, as its header and payload. It throws as {@code Framing.split}
   * does.
   */
  public abstract void forEachFrame(Visitor visitor);

  public final FramingOptions options() {
    return options;
  }

  public final RunSummary summary() {
    return summary;
  }

  protected final int length() {
    return length;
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
    int threshold = summary.decoder().threshold();
    return "EncodedFrames["
        + length
        + " bytes, "
        + (threshold < 0 ? "no compression" : "compression threshold " + threshold)
        + "]";
  }
}
