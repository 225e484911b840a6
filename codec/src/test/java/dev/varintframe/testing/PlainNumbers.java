package dev.varintframe.testing;

import static java.math.BigInteger.ONE;
import static java.math.BigInteger.TWO;
import static java.math.BigInteger.ZERO;

import dev.varintframe.number.VarIntFormat;
import java.math.BigInteger;

/** The formats as their definitions read: unbounded arithmetic, a byte at a time, no tricks. */
public final class PlainNumbers {
  /** If the bytes ran out, {@code value} is null and {@code size} is the least it can be. */
  public record Parsed(int size, BigInteger value) {}

  private PlainNumbers() {}

  public static boolean isSigned(VarIntFormat format) {
    return format == VarIntFormat.SIGNED_LEB128
        || format == VarIntFormat.ZIGZAG
        || format == VarIntFormat.HADOOP;
  }

  public static int maxSize(VarIntFormat format, int bits) {
    return sizeOf(
        format, isSigned(format) ? TWO.pow(bits - 1).negate() : TWO.pow(bits).subtract(ONE));
  }

  public static boolean fits(VarIntFormat format, BigInteger value, int bits) {
    return value.bitLength() + (isSigned(format) ? 1 : 0) <= bits;
  }

  public static int sizeOf(VarIntFormat format, BigInteger value) {
    if (format == VarIntFormat.HADOOP) {
      boolean single = value.bitLength() < 8 && value.intValue() >= -112;
      return single ? 1 : 1 + (value.bitLength() + 7) / 8;
    }
    int groups = Math.max(1, (value.bitLength() + (isSigned(format) ? 1 : 0) + 6) / 7);
    return format == VarIntFormat.JFR ? Math.min(groups, 9) : groups;
  }

  public static byte[] encode(VarIntFormat format, long value) {
    String digits = isSigned(format) ? Long.toString(value) : Long.toUnsignedString(value);
    BigInteger exact = new BigInteger(digits);
    return encode(format, exact, sizeOf(format, exact));
  }

  public static byte[] encode(VarIntFormat format, BigInteger value, int size) {
    byte[] bytes = new byte[size];
    boolean negative = value.signum() < 0;
    if (format == VarIntFormat.HADOOP) {
      bytes[0] = (byte) (size == 1 ? value.intValue() : (negative ? -120 : -112) - (size - 1));
      for (int i = 1; i < size; i++) {
        bytes[i] = (negative ? value.not() : value).shiftRight(8 * (size - 1 - i)).byteValue();
      }
      return bytes;
    }
    BigInteger bits = value;
    if (format == VarIntFormat.ZIGZAG) {
      bits = negative ? value.negate().multiply(TWO).subtract(ONE) : value.multiply(TWO);
    }
    for (int i = 0; i < size; i++) {
      int group = bits.shiftRight(7 * (format == VarIntFormat.VLQ ? size - 1 - i : i)).intValue();
      boolean wholeByte = format == VarIntFormat.JFR && i == 8;
      bytes[i] = (byte) (wholeByte ? group : (group & 0x7f) + (i < size - 1 ? 0x80 : 0));
    }
    return bytes;
  }

  public static Parsed parse(VarIntFormat format, byte[] bytes, int at) {
    if (at >= bytes.length) {
      return new Parsed(1, null);
    }
    return format == VarIntFormat.HADOOP ? parseHadoop(bytes, at) : parseGroups(format, bytes, at);
  }

  private static Parsed parseHadoop(byte[] bytes, int at) {
    int first = bytes[at];
    if (first >= -112) {
      return new Parsed(1, BigInteger.valueOf(first));
    }
    int count = first < -120 ? -120 - first : -112 - first;
    if (at + count >= bytes.length) {
      return new Parsed(1 + count, null);
    }
    BigInteger magnitude = new BigInteger(1, bytes, at + 1, count);
    return new Parsed(1 + count, first < -120 ? magnitude.not() : magnitude);
  }

  private static Parsed parseGroups(VarIntFormat format, byte[] bytes, int at) {
    BigInteger value = ZERO;
    int size = 0;
    boolean more = true;
    while (more) {
      if (at + size == bytes.length) {
        return new Parsed(size + 1, null);
      }
      int b = bytes[at + size] & 0xff;
      more = b >= 0x80 && !(format == VarIntFormat.JFR && size == 8);
      BigInteger group = BigInteger.valueOf(more ? b - 0x80 : b);
      value =
          format == VarIntFormat.VLQ
              ? value.shiftLeft(7).add(group)
              : value.add(group.shiftLeft(7 * size));
      size++;
    }
    if (format == VarIntFormat.SIGNED_LEB128 && value.testBit(7 * size - 1)) {
      value = value.subtract(TWO.pow(7 * size));
    }
    if (format == VarIntFormat.ZIGZAG) {
      value = value.testBit(0) ? value.add(ONE).divide(TWO).negate() : value.divide(TWO);
    }
    return new Parsed(size, value);
  }
}
