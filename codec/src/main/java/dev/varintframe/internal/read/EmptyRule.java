package dev.varintframe.internal.read;

import dev.varintframe.frame.Framing;
import dev.varintframe.frame.Framing.EmptyFrames;
import io.netty.handler.codec.CorruptedFrameException;

/** A framing's rule for empty frames. Empty compressed packets share it, and its count. */
final class EmptyRule {
  private final EmptyFrames policy;
  private final int maxSkipped;
  private int skipped;

  EmptyRule(Framing framing) {
    policy = framing.emptyFrames();
    maxSkipped = framing.maxSkippedFrames();
  }

  /**
   * Whether to pass over one more empty frame.
   *
   * @throws CorruptedFrameException if it makes the stream corrupt
   */
  boolean skips(String what, long offset) {
    if (policy == EmptyFrames.REFUSE) {
      throw corrupt(what, offset, "is refused; allow it with Framing.withEmptyFrames");
    }
    if (policy == EmptyFrames.SKIP && maxSkipped != Integer.MAX_VALUE && ++skipped > maxSkipped) {
      throw corrupt(
          what,
          offset,
          "makes " + skipped + " in a row, but Framing.withMaxSkippedFrames allows " + maxSkipped);
    }
    return policy == EmptyFrames.SKIP;
  }

  /** Something came that was not empty. */
  void endRow() {
    skipped = 0;
  }

  private static CorruptedFrameException corrupt(String what, long offset, String why) {
    return new CorruptedFrameException(
        "empty " + what + " at offset " + offset + " " + why + "; no more can be decoded");
  }
}
