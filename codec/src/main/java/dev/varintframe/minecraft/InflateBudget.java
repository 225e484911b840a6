package dev.varintframe.minecraft;

/** A bucket that holds one second's bytes and refills steadily. Times are in nanoseconds. */
final class InflateBudget {
  private static final double SECOND = 1e9;

  private final long bytesPerSecond;
  private double left;
  private long refilled;

  InflateBudget(long bytesPerSecond, long now) {
    this.bytesPerSecond = bytesPerSecond;
    left = (double) bytesPerSecond;
    refilled = now;
  }

  void spend(int size, long now) {
    double rate = (double) bytesPerSecond;
    left = Math.min(rate, left + (now - refilled) / SECOND * rate);
    refilled = now;
    if (size > left) {
      throw new InflateBudgetException(size, (long) left, bytesPerSecond);
    }
    left -= size;
  }
}
