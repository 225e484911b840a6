package dev.varintframe.internal;

/**
 * What is known of the frames in a {@link FrameRun}, so that an encoder can check its limits
 * without parsing them again. It is filled in while the run is gathered, and does not change
 * afterwards.
 */
public final class RunSummary {
  /** The threshold of frames that have no data length. */
  public static final int UNCOMPRESSED = -1;

  private final int threshold;
  private int largestPayload;
  private int largestPacket;

  public RunSummary(int threshold) {
    this.threshold = threshold;
  }

  /** Adds a frame. Its packet's size is the uncompressed one. */
  public void add(int payload, int packet) {
    largestPayload = Math.max(largestPayload, payload);
    largestPacket = Math.max(largestPacket, packet);
  }

  public int threshold() {
    return threshold;
  }

  public int largestPayload() {
    return largestPayload;
  }

  public int largestPacket() {
    return largestPacket;
  }
}
