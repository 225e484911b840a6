package dev.varintframe.number;

/**
 * The formats that carry seven bits a byte and set the high bit of every byte but the last. This
 * class is unsigned LEB128; each nested one says how it differs.
 */
class GroupLayout extends Layout {
  static final Layout UNSIGNED = new GroupLayout();
  static final Layout SIGNED = new Signed();
  static final Layout ZIGZAG = new Zigzag();
  static final Layout VLQ = new HighFirst();
  static final Layout JFR = new FullNinthByte();

  private GroupLayout() {}

  @Override
  String name() {
    return "UNSIGNED_LEB128";
  }

  @Override
  int sizeOf(long value) {
    // Equal to ceil(significant bits / 7), without a division or a branch.
    return ((Long.SIZE - Long.numberOfLeadingZeros(value | 1) + 6) * 37) >>> 8;
  }

  @Override
  int measure(long head, int tail) {
    long ends = ~head & HIGH_BITS;
    if (ends != 0) {
      return (Long.numberOfTrailingZeros(ends) >>> 3) + 1;
    }
    return (Integer.numberOfTrailingZeros(~tail & 0x808080) >>> 3) + 9;
  }

  @Override
  boolean exceedsLong(long head, int tail, int size) {
    return size == MAX_SIZE && tail >>> 8 > 1;
  }

  @Override
  long decode(long head, int tail, int size) {
    if (size <= Long.BYTES) {
      return gather(head & (-1L >>> (Long.SIZE - 8 * size)));
    }
    long tenth = size == MAX_SIZE ? tail >>> 8 : 0;
    return gather(head) | (tail & 0x7fL) << 56 | tenth << 63;
  }

  @Override
  long head(long value, int size) {
    return spread(value) | continuations(size);
  }

  @Override
  int tail(long value, int size) {
    int ninth = (int) (value >>> 56) & 0x7f;
    return size == MAX_SIZE ? ninth | 0x80 | (int) (value >>> 63) << 8 : ninth;
  }

  /** Joins the low seven bits of eight bytes, halving the number of gaps at each step. */
  private static long gather(long bytes) {
    long x = (bytes & 0x007f007f007f007fL) | (bytes & 0x7f007f007f007f00L) >>> 1;
    x = (x & 0x00003fff00003fffL) | (x & 0x3fff00003fff0000L) >>> 2;
    return (x & 0x0fffffffL) | (x >>> 32) << 28;
  }

  /** The inverse of {@link #gather}, for the low 56 bits. */
  private static long spread(long value) {
    long x = (value & 0x0fffffffL) | (value & 0x00fffffff0000000L) << 4;
    x = (x & 0x00003fff00003fffL) | (x & 0x0fffc0000fffc000L) << 2;
    return (x & 0x007f007f007f007fL) | (x & 0x3f803f803f803f80L) << 1;
  }

  private static long continuations(int size) {
    return size > Long.BYTES ? HIGH_BITS : HIGH_BITS & ~(-1L << (8 * size - 8));
  }

  private static long zigzag(long value) {
    return (value << 1) ^ (value >> 63);
  }

  /** Two's complement: the last group's top bit is the sign. */
  private static final class Signed extends GroupLayout {
    @Override
    String name() {
      return "SIGNED_LEB128";
    }

    @Override
    boolean signed() {
      return true;
    }

    @Override
    long fromByte(int b) {
      return (long) b << 57 >> 57;
    }

    @Override
    long toByte(long value) {
      return (value + 64) ^ 64;
    }

    @Override
    int sizeOf(long value) {
      return super.sizeOf(zigzag(value));
    }

    @Override
    boolean exceedsLong(long head, int tail, int size) {
      return size == MAX_SIZE && tail >>> 8 != 0 && tail >>> 8 != 0x7f;
    }

    @Override
    long decode(long head, int tail, int size) {
      int unused = Math.max(0, Long.SIZE - 7 * size);
      return super.decode(head, tail, size) << unused >> unused;
    }

    @Override
    int tail(long value, int size) {
      return super.tail(value, size) | ((int) (value >> 63) & 0x7f00);
    }
  }

  /** The sign moves to the lowest bit: 0, -1, 1, -2 become 0, 1, 2, 3. */
  private static final class Zigzag extends GroupLayout {
    @Override
    String name() {
      return "ZIGZAG";
    }

    @Override
    boolean signed() {
      return true;
    }

    @Override
    long fromByte(int b) {
      return undo(b);
    }

    @Override
    long toByte(long value) {
      return zigzag(value);
    }

    @Override
    int sizeOf(long value) {
      return super.sizeOf(zigzag(value));
    }

    @Override
    long decode(long head, int tail, int size) {
      return undo(super.decode(head, tail, size));
    }

    @Override
    long head(long value, int size) {
      return super.head(zigzag(value), size);
    }

    @Override
    int tail(long value, int size) {
      return super.tail(zigzag(value), size);
    }

    private static long undo(long bits) {
      return (bits >>> 1) ^ -(bits & 1);
    }
  }

  /** The most significant group comes first. */
  private static final class HighFirst extends GroupLayout {
    @Override
    String name() {
      return "VLQ";
    }

    @Override
    boolean exceedsLong(long head, int tail, int size) {
      return size == MAX_SIZE && (head & 0x7f) > 1;
    }

    @Override
    long decode(long head, int tail, int size) {
      if (size <= Long.BYTES) {
        return gather(Long.reverseBytes(head) >>> (Long.SIZE - 8 * size));
      }
      long nine = gather(Long.reverseBytes(head)) << 7 | (tail & 0x7f);
      return size == MAX_SIZE ? nine << 7 | tail >>> 8 : nine;
    }

    @Override
    long head(long value, int size) {
      int inHead = Math.min(size, Long.BYTES);
      long groups = spread(value >>> (7 * (size - inHead)));
      return Long.reverseBytes(groups) >>> (Long.SIZE - 8 * inHead) | continuations(size);
    }

    @Override
    int tail(long value, int size) {
      int last = (int) value & 0x7f;
      return size == MAX_SIZE ? ((int) (value >>> 7) & 0x7f) | 0x80 | last << 8 : last;
    }
  }

  /** A ninth byte is always the last, and all eight of its bits count. */
  private static final class FullNinthByte extends GroupLayout {
    @Override
    String name() {
      return "JFR";
    }

    @Override
    int sizeOf(long value) {
      return Math.min(super.sizeOf(value), 9);
    }

    @Override
    int measure(long head, int tail) {
      return super.measure(head, 0);
    }

    @Override
    long decode(long head, int tail, int size) {
      return size > Long.BYTES ? gather(head) | (long) tail << 56 : super.decode(head, 0, size);
    }

    @Override
    int tail(long value, int size) {
      return (int) (value >>> 56);
    }
  }
}
