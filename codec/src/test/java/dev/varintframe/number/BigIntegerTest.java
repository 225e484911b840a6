package dev.varintframe.number;

import static dev.varintframe.number.VarIntFormat.UNSIGNED_LEB128;
import static dev.varintframe.testing.Errors.assertFails;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;

import dev.varintframe.testing.Bytes;
import dev.varintframe.testing.PlainNumbers;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.math.BigInteger;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class BigIntegerTest {
  private static final BigInteger KNOWN = new BigInteger("123456789012345678901234567890");

  @Test
  void theKnownValueHasItsKnownBytes() {
    ByteBuf buffer = Unpooled.buffer();
    UNSIGNED_LEB128.writeBigInteger(buffer, KNOWN, 14);
    assertEquals("d295fcf1e49df8b9c3edbfc8ee31", ByteBufUtil.hexDump(buffer));
    assertEquals(KNOWN, UNSIGNED_LEB128.readBigInteger(buffer, 14));
  }

  @ParameterizedTest
  @EnumSource(names = {"UNSIGNED_LEB128", "SIGNED_LEB128", "ZIGZAG"})
  void valuesOfEverySizeMatchTheDefinition(VarIntFormat format) {
    Random random = new Random(4);
    for (int bits = 0; bits < 140; bits++) {
      BigInteger power = BigInteger.ONE.shiftLeft(bits);
      BigInteger any = new BigInteger(bits, random);
      for (BigInteger value : List.of(power, any, power.negate(), power.not(), any.not())) {
        if (value.signum() >= 0 || format.isSigned()) {
          int size = PlainNumbers.sizeOf(format, value);
          ByteBuf buffer = Unpooled.buffer().setIndex(2, 2);
          format.writeBigInteger(buffer, value, size);
          assertArrayEquals(PlainNumbers.encode(format, value, size), ByteBufUtil.getBytes(buffer));
          assertEquals(value, format.readBigInteger(buffer, size));
        }
      }
    }
  }

  @Test
  void whatCannotBeWrittenLeavesNothing() {
    ByteBuf out = Unpooled.buffer(0, 13);
    assertFails(
        VarIntException.Overflow.class,
        () -> UNSIGNED_LEB128.writeBigInteger(out, KNOWN, 13),
        "needs 14 bytes, but the limit is 13");
    assertFails(
        VarIntException.Overflow.class,
        () -> UNSIGNED_LEB128.writeBigInteger(out, KNOWN.negate(), 99),
        "negative");
    assertFails(
        VarIntException.DestinationFull.class,
        () -> UNSIGNED_LEB128.writeBigInteger(out, KNOWN, 99));
    assertFails(
        IllegalArgumentException.class, () -> UNSIGNED_LEB128.writeBigInteger(out, KNOWN, 0));
    assertEquals(0, out.writerIndex());
  }

  @ParameterizedTest
  @EnumSource(names = {"VLQ", "HADOOP", "JFR"})
  void otherFormatsSayThatTheyHaveNone(VarIntFormat format) {
    assertFails(
        UnsupportedOperationException.class,
        () -> format.readBigInteger(Unpooled.wrappedBuffer(Bytes.parse("01")), 9),
        format.name());
  }
}
