package dev.varintframe.testing;

import java.util.Arrays;
import java.util.Random;
import java.util.function.IntSupplier;

/** Reads a check's choices from bytes, which come from a seeded test or from the fuzzer. */
final class Choices {
  private final byte[] data;
  private int at;

  Choices(byte[] data) {
    this.data = data;
  }

  int below(int bound) {
    return at < data.length ? (data[at++] & 0xff) % bound : 0;
  }

  boolean flag() {
    return below(2) == 1;
  }

  <T> T oneOf(T[] values) {
    return values[below(values.length)];
  }

  /** Sizes for successive reads. */
  IntSupplier readSizes() {
    int largest = 1 << below(10);
    Random random = new Random(below(256));
    return () -> 1 + random.nextInt(largest);
  }

  byte[] rest() {
    return Arrays.copyOfRange(data, at, data.length);
  }
}
