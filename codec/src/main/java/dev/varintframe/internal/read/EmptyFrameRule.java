package dev.varintframe.internal.read;

import dev.varintframe.internal.FramingOptions;

/**
 * Decides what becomes of an empty frame, and counts how many have been skipped in a row. A row is
 * recognised by its offsets in the stream, so a delivery need not report the frame that ends it.
 */
final class EmptyFrameRule {
  /** A framing that does not limit the row has no state here. */
  private static final EmptyFrameRule UNCOUNTED = new EmptyFrameRule();

  private int skipped;
  private long rowEnd;

  static EmptyFrameRule of(FramingOptions options) {
    return isCounted(options) ? new EmptyFrameRule() : UNCOUNTED;
  }

  /**
   * Whether to skip the empty frame or packet that lies between these offsets.
   *
   * @throws CorruptedFrameException if it makes the stream corrupt
   */
  boolean skips(FramingOptions options, String what, long start, long end) {
    if (options.refusesEmptyFrames) {
      throw DecodeErrors.emptyRefused(what, start);
    }
    if (isCounted(options)) {
      skipped = start == rowEnd ? skipped + 1 : 1;
      rowEnd = end;
      if (skipped > options.maxSkippedFrames) {
        throw DecodeErrors.tooManyEmpty(what, start, skipped, options.maxSkippedFrames);
      }
    }
    return options.skipsEmptyFrames;
  }

  /**
   * Called for a packet that is seen only after its delivery, when its offsets are no longer known.
   * An empty one goes on with the row as if it lay at this offset, and any other ends the row.
   */
  void seenLate(boolean empty, long start) {
    if (skipped != 0) {
      skipped = empty ? skipped : 0;
      rowEnd = start;
    }
  }

  private static boolean isCounted(FramingOptions options) {
    return options.skipsEmptyFrames && options.maxSkippedFrames != Integer.MAX_VALUE;
  }
}
