package dev.varintframe.minecraft;

/**
 * The user event for compression that has started, changed its threshold or stopped, through {@link
 * Compression#apply} or {@link Compression#setThreshold}. When it comes, the handlers are in place.
 */
public final class CompressionChanged {
  private final int threshold;

  CompressionChanged(int threshold) {
    this.threshold = threshold;
  }

  /** The threshold from now on, or -1 if compression has stopped. */
  public int threshold() {
    return threshold;
  }

  @Override
  public String toString() {
    return "CompressionChanged[" + threshold + "]";
  }
}
