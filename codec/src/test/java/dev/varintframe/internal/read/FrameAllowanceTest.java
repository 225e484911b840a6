package dev.varintframe.internal.read;

import static org.junit.jupiter.api.Assertions.assertEquals;

import org.junit.jupiter.api.Test;

class FrameAllowanceTest {
  private static final long SECOND = 1_000_000_000;

  private final FrameRate rate = new FrameRate(10, 20, 7 * SECOND);

  @Test
  void whileWeReadItRefillsSteadilyUpToTheBurst() {
    rate.spend(20);
    rate.advance(8 * SECOND, true);
    assertEquals(10, rate.allowance());
    rate.advance(99 * SECOND, true);
    assertEquals(20, rate.allowance());
  }

  @Test
  void creditForABacklogLastsUntilThePeerHasBeenSilentForASecond() {
    rate.advance(17 * SECOND, false);
    rate.advance(18 * SECOND - 1, true);
    assertEquals(120, rate.allowance());
    rate.advance(19 * SECOND - 1, true);
    assertEquals(20, rate.allowance());
  }
}
