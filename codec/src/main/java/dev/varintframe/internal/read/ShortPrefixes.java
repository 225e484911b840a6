package dev.varintframe.internal.read;

import dev.varintframe.number.VarIntFormat;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/**
 * A format's own answers for the commonest prefixes of one and two bytes, worked out once. Looking
 * one up takes no branch on its width and no call to the format, however many formats are in use.
 *
 * <p>An <i>entry</i> has a prefix's value and size in one {@code int}. Its value is not positive if
 * the bytes are padded, negative, zero or part of something longer.
 */
final class ShortPrefixes {
  static final int UNKNOWN = -1;

  /** Second bytes below 16: in unsigned LEB128, every length below 2,048. */
  private static final int ENTRIES = 16 << 8;

  private static final Map<VarIntFormat, ShortPrefixes> BUILT = new ConcurrentHashMap<>();

  private final int[] entries = new int[ENTRIES];

  ShortPrefixes(VarIntFormat format) {
    ByteBuf pair = Unpooled.wrappedBuffer(new byte[2]);
    for (int key = 0; key < ENTRIES; key++) {
      int size = format.sizeAt(pair.setShortLE(0, key), 0);
      int value = size <= 2 ? (int) format.getLong(pair, 0) : UNKNOWN;
      entries[key] = format.sizeOfLong(value) == size ? value << 2 | size : UNKNOWN;
    }
  }

  static ShortPrefixes of(VarIntFormat format) {
    return BUILT.computeIfAbsent(format, ShortPrefixes::new);
  }

  /** The entry for a prefix that starts with these bytes, lowest first. */
  int lookUp(long bytes) {
    int pair = (int) bytes;
    // A first byte below 0x80 is a whole value in every format, so what follows it is masked off.
    int key = pair & (0xffff >>> (~pair >>> 4 & 8));
    return key < ENTRIES ? entries[key] : UNKNOWN;
  }

  static int size(int entry) {
    return entry & 3;
  }

  static int value(int entry) {
    return entry >> 2;
  }
}
