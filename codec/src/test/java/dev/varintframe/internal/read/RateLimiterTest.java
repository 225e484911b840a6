package dev.varintframe.internal.read;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import org.junit.jupiter.api.Test;

class RateLimiterTest {
  private static final long SECOND = 1_000_000_000;

  private final RateLimiter rate = new RateLimiter(10, 20, 7 * SECOND);

  @Test
  void whileWeReadItRefillsSteadilyUpToTheBurst() {
    rate.spend(20);
    rate.advance(8 * SECOND, true);
    assertEquals(10, rate.allowance());
    rate.advance(99 * SECOND, true);
    assertEquals(20, rate.allowance());
  }

  @Test
  void creditForABacklogRunsDownWhileThePeerLeavesItsRateUnused() {
    rate.advance(17 * SECOND, false);
    assertEquals(120, rate.allowance());
    rate.advance(21 * SECOND, true);
    assertEquals(80, rate.allowance());
    rate.advance(99 * SECOND, true);
    assertEquals(20, rate.allowance());
  }

  @Test
  void aFairPeerWhoseBacklogDrainsSlowlyIsNotEnded() {
    // It sends 9 frames a second, and its link carries 12.
    rate.advance(17 * SECOND, false);
    for (int second = 18, backlog = 90; backlog > 0; second++, backlog -= 3) {
      rate.advance(second * SECOND, true);
      assertTrue(rate.allowance() >= 12, "at second " + second);
      rate.spend(12);
    }
  }

  @Test
  void creditIsSpentAfterTheBurstAndRunsDownWhileThePeerIsQuiet() {
    RateLimiter small = new RateLimiter(10, 5, 0);
    small.advance(3 * SECOND, false);
    assertEquals(5 + 30, small.allowance());
    small.spend(12);
    assertEquals(23, small.allowance());
    small.advance(5 * SECOND, true);
    assertEquals(5 + 8, small.allowance());
    small.advance(9 * SECOND, true);
    assertEquals(5, small.allowance());
  }
}
