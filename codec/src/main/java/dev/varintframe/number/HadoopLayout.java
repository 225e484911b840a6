package dev.varintframe.number;

/**
 * Hadoop's format. A first byte of -112 or more is the value. Below that it gives a count of
 * big-endian bytes: {@code 8f..88} for 1..8 bytes of a value, {@code 87..80} for 1..8 bytes of a
 * negative value's complement.
 */
final class HadoopLayout extends Layout {
  static final Layout INSTANCE = new HadoopLayout();

  private static final int LOWEST_SINGLE = -112;
  private static final int POSITIVE = 0x08;

  private HadoopLayout() {}

  @Override
  String name() {
    return "HADOOP";
  }

  @Override
  boolean signed() {
    return true;
  }

  @Override
  int sizeOf(long value) {
    if (value >= LOWEST_SINGLE && value <= Byte.MAX_VALUE) {
      return 1;
    }
    return 9 - (Long.numberOfLeadingZeros(magnitude(value)) >>> 3);
  }

  @Override
  int measure(long head, int tail) {
    return (byte) head >= LOWEST_SINGLE ? 1 : 9 - ((int) head & 7);
  }

  @Override
  boolean exceedsLong(long head, int tail, int size) {
    return (head & 0x8000) != 0;
  }

  @Override
  long decode(long head, int tail, int size) {
    if (size == 1) {
      return (byte) head;
    }
    long magnitude = Long.reverseBytes(head >>> 8 | (long) tail << 56) >>> (72 - 8 * size);
    return magnitude ^ (((head & POSITIVE) >>> 3) - 1);
  }

  @Override
  long head(long value, int size) {
    if (size == 1) {
      return value;
    }
    long marker = 0x80 | (~(value >> 63) & POSITIVE) | (9 - size);
    return marker | Long.reverseBytes(magnitude(value) << (72 - 8 * size)) << 8;
  }

  @Override
  int tail(long value, int size) {
    return (int) magnitude(value) & 0xff;
  }

  private static long magnitude(long value) {
    return value ^ (value >> 63);
  }
}
