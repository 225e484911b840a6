package dev.varintframe.internal.read;

/**
 * Limits how fast one peer may send frames. The peer earns frames steadily, and can save up a
 * burst.
 *
 * <p>What it earns while we are not reading is kept as credit beyond the burst, because those
 * frames may be waiting in a backlog that we caused. The credit runs down again whenever the peer
 * leaves its rate unused, which shows that there is no backlog. Times are in nanoseconds.
 */
final class RateLimiter {
  private static final long SECOND = 1_000_000_000;

  private final int perSecond;
  private final int burst;
  private double saved;
  private double credit;
  private long updated;

  RateLimiter(int perSecond, int burst, long now) {
    this.perSecond = perSecond;
    this.burst = burst;
    saved = burst;
    updated = now;
  }

  /** Adds what the peer has earned since the last call, and says whether we read all that time. */
  void advance(long now, boolean wasReading) {
    saved += (double) (now - updated) / SECOND * perSecond;
    updated = now;
    double excess = Math.max(0, saved - burst);
    saved -= excess;
    credit = wasReading ? Math.max(0, credit - excess) : credit + excess;
  }

  /** The number of frames that may follow now. */
  int allowance() {
    return (int) (saved + credit);
  }

  void spend(int frames) {
    double fromSaved = Math.min(saved, frames);
    saved -= fromSaved;
    credit -= frames - fromSaved;
  }

  String describeExcess(long offset) {
    return "The frame at offset "
        + offset
        + " exceeds the rate of "
        + perSecond
        + " frames a second with a burst of "
        + burst
        + ". To allow more, raise the rate with Framing.withMaxFrameRate.";
  }
}
