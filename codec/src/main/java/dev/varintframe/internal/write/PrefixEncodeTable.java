package dev.varintframe.internal.write;

import dev.varintframe.number.VarIntFormat;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** A format's prefixes for the commonest lengths, worked out once. */
final class PrefixEncodeTable {
  private static final int ENTRIES = 4096;
  private static final Map<VarIntFormat, PrefixEncodeTable> BUILT = new ConcurrentHashMap<>();

  private final char[] encodings = new char[ENTRIES];

  PrefixEncodeTable(VarIntFormat format) {
    ByteBuf pair = Unpooled.wrappedBuffer(new byte[2]);
    for (int length = 0; length < ENTRIES && format.sizeOfLong(length) <= 2; length++) {
      format.writeLong(pair.clear(), length);
      encodings[length] = (char) pair.getShortLE(0);
    }
  }

  static PrefixEncodeTable of(VarIntFormat format) {
    return BUILT.computeIfAbsent(format, PrefixEncodeTable::new);
  }

  /** A length's prefix as a little-endian pair of bytes. Those not known here give 0, as 0 does. */
  int encode(int length) {
    return length < ENTRIES ? encodings[length] : 0;
  }

  /**
   * Whether an encoding is known and has one byte. A first byte below 0x80 is whole in every
   * format.
   */
  static boolean isOneByte(int encoding) {
    return encoding > 0 && encoding < 0x80;
  }
}
