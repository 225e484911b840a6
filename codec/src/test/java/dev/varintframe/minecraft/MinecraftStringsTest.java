package dev.varintframe.minecraft;

import static dev.varintframe.testing.Errors.assertFails;
import static org.junit.jupiter.api.Assertions.assertEquals;

import dev.varintframe.number.VarIntException;
import dev.varintframe.testing.Bytes;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class MinecraftStringsTest {
  private final ByteBuf buffer = Unpooled.buffer();

  @ParameterizedTest
  @ValueSource(strings = {"a", "é", "中", "😀"})
  void theLimitCountsUtf16UnitsWhateverTheirBytes(String letter) {
    String text = letter.repeat(256 / letter.length());
    MinecraftStrings.write(buffer, text, 256);
    int written = buffer.writerIndex();
    assertFails(VarIntException.Overflow.class, () -> MinecraftStrings.read(buffer, 255));
    assertFails(
        VarIntException.Overflow.class,
        () -> MinecraftStrings.write(buffer, text, 255),
        "256 UTF-16 units at offset " + written + " exceeds the limit of 255");
    assertEquals(written, buffer.readableBytes());
    assertEquals(text, MinecraftStrings.read(buffer, 256));
    assertEquals(0, buffer.readableBytes());
  }

  @Test
  void aCountAboveThreeBytesAUnitIsRefusedBeforeItsBytesAreLookedFor() {
    buffer.writeByte(49);
    assertFails(VarIntException.Overflow.class, () -> MinecraftStrings.read(buffer, 16), "of 48");
    assertFails(VarIntException.Truncated.class, () -> MinecraftStrings.read(buffer, 17));
    assertFails(
        VarIntException.Truncated.class, () -> MinecraftStrings.read(buffer, Integer.MAX_VALUE));
    assertFails(
        VarIntException.Overflow.class, () -> MinecraftStrings.read(buffer, -1_000_000_000));
  }

  @Test
  void invalidUtf8IsReplacedAsInTheGame() {
    buffer.writeBytes(Bytes.parse("02 41 ff"));
    assertEquals("A" + (char) 0xfffd, MinecraftStrings.read(buffer, 2));
  }
}
