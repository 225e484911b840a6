package dev.varintframe.internal.read;

/**
 * Limits how fast one peer may send frames. The peer earns frames steadily, and can save up a
 * burst.
 *
 * <p>What it earns while we are not reading is not capped, because those frames may be waiting in a
 * backlog that we caused. That credit lapses once we have waited a second for bytes, which shows
 * that the backlog is gone. Times are in nanoseconds.
 */
final class FrameRate {
  private static final long SECOND = 1_000_000_000;

  private final int perSecond;
  private final int burst;
  private double allowance;
  private long updated;

  FrameRate(int perSecond, int burst, long now) {
    this.perSecond = perSecond;
    this.burst = burst;
    allowance = burst;
    updated = now;
  }

  /** Adds what the peer has earned since the last call, and says whether we read all that time. */
  void advance(long now, boolean wasReading) {
    long elapsed = now - updated;
    updated = now;
    double earned = allowance + (double) elapsed / SECOND * perSecond;
    if (!wasReading) {
      allowance = earned;
    } else if (allowance <= burst || elapsed >= SECOND) {
      allowance = Math.min(earned, burst);
    }
  }

  /** The number of frames that may follow now. */
  int allowance() {
    return (int) allowance;
  }

  void spend(int frames) {
    allowance -= frames;
  }

  String describeExcess(long offset) {
    return "frame at offset "
        + offset
        + " exceeds the rate of "
        + perSecond
        + " frames a second with a burst of "
        + burst
        + "; raise it with Framing.withMaxFrameRate";
  }
}
