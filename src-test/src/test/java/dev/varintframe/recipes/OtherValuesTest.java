package dev.varintframe.recipes;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.varintframe.number.VarIntException;
import dev.varintframe.number.VarIntFormat;
import dev.varintframe.testing.Bytes;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.handler.codec.DecoderException;
import java.util.BitSet;
import java.util.OptionalLong;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class OtherValuesTest {
  private final ByteBuf buffer = Unpooled.buffer();

  @ParameterizedTest
  @CsvSource({
    "d7 04, -300",
    "fe ff ff ff 0f, 2147483647",
    "fe ff*8 01, 2147483647",
    "ff*9 01, -2147483648"
  })
  void bothFormsOfABedrockValueAreRead(String bytes, int value) {
    assertEquals(value, OtherValues.readBedrockInt(wrap(bytes)));
  }

  @Test
  void zigzagAloneCannotReadTheLongForm() {
    assertThrows(
        VarIntException.Overflow.class, () -> VarIntFormat.ZIGZAG.readInt(wrap("fe ff*8 01")));
    assertEquals(-1, (int) VarIntFormat.ZIGZAG.readLong(wrap("fe ff*8 01")));
  }

  @ParameterizedTest
  @CsvSource({", 00", "'', 01", "hi, 03 02 68 69"})
  void aJfrStringHasItsTag(String text, String bytes) {
    OtherValues.writeJfrString(buffer, text, 16);
    assertEquals(bytes, written());
    assertEquals(text, OtherValues.readJfrString(buffer, 16));
  }

  @Test
  void anotherTagIsRefused() {
    assertThrows(DecoderException.class, () -> OtherValues.readJfrString(wrap("04 00"), 16));
  }

  @Test
  void scorexOptionsAndBitsAreReadAsTheyWereWritten() {
    BitSet bits = BitSet.valueOf(new long[] {0b101});
    OtherValues.writeScorexOption(buffer, OptionalLong.of(-300));
    OtherValues.writeScorexOption(buffer, OptionalLong.empty());
    OtherValues.writeScorexBits(buffer, bits, 10);
    assertEquals("01 d7 04 00 05 00", written());
    assertEquals(OptionalLong.of(-300), OtherValues.readScorexOption(buffer));
    assertEquals(OptionalLong.empty(), OtherValues.readScorexOption(buffer));
    assertEquals(bits, OtherValues.readScorexBits(buffer, 10));
  }

  private String written() {
    return Bytes.show(ByteBufUtil.getBytes(buffer));
  }

  private static ByteBuf wrap(String bytes) {
    return Unpooled.wrappedBuffer(Bytes.parse(bytes));
  }
}
