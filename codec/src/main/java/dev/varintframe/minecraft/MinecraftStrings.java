package dev.varintframe.minecraft;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.varintframe.number.VarIntException;
import dev.varintframe.number.VarInts;
import io.netty.buffer.ByteBuf;

/**
 * Minecraft's strings: a count of bytes and that much UTF-8, limited to n UTF-16 units and 3n
 * bytes.
 *
 * <pre>
 * MinecraftStrings.write(buffer, "hi", 16);     02 68 69
 * </pre>
 *
 * <p>A call that fails throws a {@link VarIntException} and leaves the buffer as it was.
 */
public final class MinecraftStrings {
  private static final int MOST_BYTES_PER_UNIT = 3;

  private MinecraftStrings() {}

  /**
   * Reads a string whose {@link String#length} is at most {@code maxLength}. The count is checked
   * before anything is allocated. As in the game, invalid UTF-8 becomes U+FFFD.
   */
  public static String read(ByteBuf in, int maxLength) {
    int at = in.readerIndex();
    String text = new String(VarInts.readByteArray(in, maxBytes(maxLength)), UTF_8);
    if (text.length() > maxLength) {
      in.readerIndex(at);
      throw tooLong(text, at, maxLength);
    }
    return text;
  }

  /** The inverse of {@link #read}. */
  public static void write(ByteBuf out, String text, int maxLength) {
    if (text.length() > maxLength) {
      throw tooLong(text, out.writerIndex(), maxLength);
    }
    VarInts.writeString(out, text, maxBytes(maxLength));
  }

  private static int maxBytes(int maxLength) {
    return (int) Math.max(-1, Math.min(Integer.MAX_VALUE, (long) MOST_BYTES_PER_UNIT * maxLength));
  }

  private static VarIntException tooLong(String text, int offset, int maxLength) {
    return new VarIntException.Overflow(
        "string of "
            + text.length()
            + " UTF-16 units at offset "
            + offset
            + " exceeds the limit of "
            + maxLength);
  }
}
