package dev.varintframe.recipes;

import dev.varintframe.number.VarIntFormat;
import dev.varintframe.number.VarInts;
import io.netty.buffer.ByteBuf;
import io.netty.handler.codec.DecoderException;
import java.util.Arrays;
import java.util.BitSet;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/** Values of other protocols that are built from varints. */
public final class OtherValues {
  private OtherValues() {}

  /**
   * Reads a signed 32-bit value of Minecraft: Bedrock Edition. It should be {@code ZIGZAG} in at
   * most five bytes. But some peers extend the sign of the zigzag result to 64 bits, so a value of
   * 2<sup>30</sup> or more, or below -2<sup>30</sup>, takes ten.
   *
   * <pre>
   * 2,147,483,647, as it should be    fe ff ff ff 0f
   * the same value from such a peer   fe ff ff ff ff ff ff ff ff 01
   * </pre>
   *
   * <p>{@code ZIGZAG.readInt} refuses the second form, and {@code (int) ZIGZAG.readLong(in)}
   * returns the wrong number for it. This reads both. It ignores all bits above the low 32, so only
   * use it where you have to accept such peers.
   */
  public static int readBedrockInt(ByteBuf in) {
    int bits = (int) VarInts.readLong(in);
    return (bits >>> 1) ^ -(bits & 1);
  }

  /** Writes a compact string of JDK Flight Recorder, which starts with a tag. */
  public static void writeJfrString(ByteBuf out, @Nullable String text, int maxBytes) {
    if (text == null || text.isEmpty()) {
      out.writeByte(text == null ? 0 : 1);
    } else {
      VarInts.writeString(out.writeByte(3), text, maxBytes);
    }
  }

  public static @Nullable String readJfrString(ByteBuf in, int maxBytes) {
    return switch (in.readByte()) {
      case 0 -> null;
      case 1 -> "";
      case 3 -> VarInts.readString(in, maxBytes);
      default -> throw new DecoderException("This is not a compact string.");
    };
  }

  /** Writes an option of Scorex, which is a flag, and then the value if the flag is set. */
  public static void writeScorexOption(ByteBuf out, OptionalLong option) {
    out.writeBoolean(option.isPresent());
    option.ifPresent(value -> VarIntFormat.ZIGZAG.writeLong(out, value));
  }

  public static OptionalLong readScorexOption(ByteBuf in) {
    return in.readBoolean()
        ? OptionalLong.of(VarIntFormat.ZIGZAG.readLong(in))
        : OptionalLong.empty();
  }

  /**
   * Writes a bit array of Scorex. It has no length, and starts at the lowest bit of its first byte.
   */
  public static void writeScorexBits(ByteBuf out, BitSet bits, int count) {
    out.writeBytes(Arrays.copyOf(bits.toByteArray(), (count + 7) / 8));
  }

  public static BitSet readScorexBits(ByteBuf in, int count) {
    return BitSet.valueOf(in.readSlice((count + 7) / 8).nioBuffer());
  }
}
