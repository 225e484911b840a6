package dev.varintframe.recipes;

import io.netty.buffer.ByteBuf;

/**
 * Functions for {@code Framing.variableHeader}. Each returns the length of the whole frame, 0 if it
 * needs more bytes, or -1 to refuse the header.
 */
public final class Lengths {
  private Lengths() {}

  /**
   * RFC 6587, section 3.4.1: decimal digits and a space. The longest header has 11 bytes. This also
   * accepts leading zeros, and a length of 0.
   */
  public static long syslog(ByteBuf start) {
    long length = 0;
    for (int i = 0; i < start.readableBytes(); i++) {
      byte next = start.getByte(i);
      if (next == ' ' && i > 0) {
        return i + 1 + length;
      }
      if (next < '0' || next > '9') {
        return -1;
      }
      length = 10 * length + next - '0';
    }
    return 0;
  }

  /** RFC 9000, section 16: the top two bits say whether the length has 1, 2, 4 or 8 bytes. */
  public static long quic(ByteBuf start) {
    int size = 1 << (start.getUnsignedByte(0) >> 6);
    if (start.readableBytes() < size) {
      return 0;
    }
    return size + (number(start, 0, size) & (-1L >>> (66 - 8 * size)));
  }

  /**
   * RFC 4511, section 5.1: the tag of a sequence, and a definite length. That is a byte below 80,
   * or 80 plus the number of bytes that follow. This takes up to four, so the longest header has 6.
   */
  public static long ldap(ByteBuf start) {
    if (start.getByte(0) != 0x30) {
      return -1;
    }
    if (start.readableBytes() < 2) {
      return 0;
    }
    int first = start.getUnsignedByte(1);
    if (first < 0x80) {
      return 2L + first;
    }
    int size = first - 0x80;
    if (size == 0 || size > 4) {
      return -1;
    }
    return start.readableBytes() < 2 + size ? 0 : 2 + size + number(start, 2, size);
  }

  /**
   * RFC 6455, section 5.2: the second byte has a bit for a mask of four bytes, and a length. The
   * values 126 and 127 mean that the length is in the next 2 or 8 bytes, so this needs up to 10. It
   * also accepts a length that is not in its shortest form.
   */
  public static long webSocket(ByteBuf start) {
    if (start.readableBytes() < 2) {
      return 0;
    }
    int mask = start.getByte(1) < 0 ? 4 : 0;
    int first = start.getByte(1) & 0x7f;
    int size = first == 127 ? 8 : first == 126 ? 2 : 0;
    if (start.readableBytes() < 2 + size) {
      return 0;
    }
    long length = size == 0 ? first : number(start, 2, size);
    return length < 0 || length > Integer.MAX_VALUE ? -1 : 2 + size + mask + length;
  }

  /**
   * Modbus TCP has a transaction id, the protocol id 0, and a length of 2 to 254, in 6 bytes. If
   * those do not fit, the first byte is a stray one. Modbus has no magic value, so a run of stray
   * zeros can still be taken for a header.
   */
  public static long modbus(ByteBuf start) {
    if (start.readableBytes() < 6) {
      return 0;
    }
    int length = start.getUnsignedShort(4);
    return start.getShort(2) == 0 && length >= 2 && length <= 254 ? 6 + length : 1;
  }

  private static long number(ByteBuf bytes, int index, int size) {
    long value = 0;
    for (int i = 0; i < size; i++) {
      value = value << 8 | bytes.getUnsignedByte(index + i);
    }
    return value;
  }
}
