package dev.varintframe.number;

import static dev.varintframe.number.VarIntFormat.HADOOP;
import static dev.varintframe.number.VarIntFormat.UNSIGNED_LEB128;
import static dev.varintframe.number.VarIntFormat.ZIGZAG;
import static dev.varintframe.testing.Errors.assertFails;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;

import dev.varintframe.testing.Bytes;
import dev.varintframe.testing.NumberCheck;
import dev.varintframe.testing.PlainNumbers;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.io.ByteArrayInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Random;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvFileSource;
import org.junit.jupiter.params.provider.EnumSource;

class FormatContractTest {
  /** Both sides of every power of two, of either sign, and Hadoop's own edge. */
  static long[] boundaries() {
    return LongStream.concat(
            LongStream.of(-112, -113, 0x0123456789abcdefL, 0xfedcba9876543210L),
            LongStream.range(0, 64)
                .flatMap(n -> LongStream.of(1L << n, (1L << n) - 1, -1L << n, (-1L << n) - 1)))
        .toArray();
  }

  @ParameterizedTest
  @CsvFileSource(resources = "/cases/numbers.tsv", delimiter = '\t')
  void everyCaseHoldsOnEveryCarrier(VarIntFormat format, long value, String hex)
      throws IOException {
    assertCodes(format, value, Bytes.parse(hex), false);
  }

  @ParameterizedTest
  @EnumSource
  void boundariesAndRandomValuesMatchTheDefinition(VarIntFormat format) throws IOException {
    Random random = new Random(1);
    LongStream randoms = LongStream.generate(() -> random.nextLong() >> random.nextInt(64));
    for (long value :
        LongStream.concat(Arrays.stream(boundaries()), randoms.limit(100)).toArray()) {
      assertCodes(format, value, PlainNumbers.encode(format, value), false);
      long widened = PlainNumbers.isSigned(format) ? (int) value : value & 0xffffffffL;
      assertCodes(format, (int) value, PlainNumbers.encode(format, widened), true);
    }
    assertEquals(PlainNumbers.isSigned(format), format.isSigned());
    assertEquals(5, format.maxIntSize());
    assertEquals(PlainNumbers.maxSize(format, 64), format.maxLongSize());
  }

  @Test
  void anyBytesReadAsTheDefinitionSays() {
    Random random = new Random(2);
    byte[] telling = Bytes.parse("00 01 02 3f 40 7f 80 81 87 88 8c ff 80 80 ff ff");
    for (int round = 0; round < 12_000; round++) {
      byte[] data = Bytes.random(random, 4 + random.nextInt(round % 3 == 0 ? 60 : 13));
      int style = random.nextInt(4);
      for (int i = 4; i < data.length; i++) {
        if (style == 0) {
          data[i] = telling[random.nextInt(telling.length)];
        } else if (style == 1 && random.nextInt(8) != 0) {
          data[i] &= 0x7f;
        } else if (style == 2 && i < 13) {
          data[i] |= (byte) 0x80;
        }
      }
      NumberCheck.run(data);
    }
  }

  @ParameterizedTest
  @EnumSource
  void everyCutOfAValueIsTruncatedAndNamesItsPlace(VarIntFormat format) {
    byte[] whole = PlainNumbers.encode(format, Long.MIN_VALUE);
    for (Carrier carrier : Carrier.values()) {
      for (int length = 1; length < whole.length; length++) {
        byte[] cut = Arrays.copyOf(whole, length);
        assertFails(
            VarIntException.Truncated.class,
            () -> carrier.read(format, cut, false),
            "64-bit " + format + " value",
            carrier == Carrier.STREAM ? "in the stream" : "at offset 3",
            "after " + length + " bytes");
      }
    }
  }

  @ParameterizedTest
  @EnumSource
  void aValueBeyondItsTypeIsNeverWrapped(VarIntFormat format) {
    for (Carrier carrier : Carrier.values()) {
      byte[] justOver = PlainNumbers.encode(format, format.isSigned() ? 1L << 31 : 1L << 32);
      assertFails(
          VarIntException.Overflow.class,
          () -> carrier.read(format, justOver, true),
          "32-bit " + format + " value",
          "does not fit in 32 bits");
      byte[] padded = PlainNumbers.encode(format, BigInteger.ONE, 6);
      assertFails(
          VarIntException.Overflow.class,
          () -> carrier.read(format, padded, true),
          "longer than 5 bytes");
    }
  }

  @ParameterizedTest
  @EnumSource
  void paddedWritesTouchOnlyTheirWidthAndReadBack(VarIntFormat format) {
    for (long value : boundaries()) {
      BigInteger exact = PlainNumbers.parse(format, PlainNumbers.encode(format, value), 0).value();
      for (int width = format.sizeOfLong(value); width <= format.maxLongSize(); width++) {
        byte[] expected = PlainNumbers.encode(format, exact, width);
        ByteBuf out = Unpooled.buffer(0);
        format.writePadded(out, value, width);
        assertArrayEquals(expected, ByteBufUtil.getBytes(out));

        ByteBuf gap = Unpooled.wrappedBuffer(Bytes.parse("aa*" + (width + 2)));
        format.setPadded(gap, 1, value, width);
        byte[] edge = Bytes.parse("aa");
        assertArrayEquals(Bytes.concat(edge, expected, edge), gap.array());
        assertEquals(value, format.getLong(gap, 1));
        assertEquals(width, format.sizeAt(gap, 1));
        assertEquals(0, gap.readerIndex());
      }
    }
  }

  @ParameterizedTest
  @EnumSource
  void aFullDestinationIsLeftAsItWas(VarIntFormat format) {
    for (long value : new long[] {1, 300, Long.MIN_VALUE}) {
      int size = format.sizeOfLong(value);
      byte[] memory = new byte[size];
      ByteBuf buf = Unpooled.wrappedBuffer(memory).writerIndex(1);
      ByteBuffer nio = ByteBuffer.wrap(memory).position(1);
      String[] message = {format + " output at offset 1 needs " + size, "only " + (size - 1)};
      Class<VarIntException.DestinationFull> full = VarIntException.DestinationFull.class;
      assertFails(full, () -> format.writeLong(buf, value), message);
      assertFails(full, () -> format.writeLong(nio, value), message);
      assertFails(full, () -> format.setPadded(buf, 1, value, size), message);
      assertEquals(1, buf.writerIndex());
      assertEquals(1, nio.position());
      assertArrayEquals(new byte[size], memory);

      format.writeLong(buf.clear(), value);
      format.setPadded(buf, 0, value, size);
      format.writeLong(nio.clear(), value);
      assertArrayEquals(PlainNumbers.encode(format, value), memory);
    }
  }

  @Test
  void widthsAndBitsAreChecked() {
    ByteBuf out = Unpooled.buffer();
    Class<IllegalArgumentException> illegal = IllegalArgumentException.class;
    assertFails(
        VarIntException.Overflow.class,
        () -> ZIGZAG.writePadded(out, 64, 1),
        "ZIGZAG value 64 at offset 0 needs 2 bytes, but the width is 1");
    assertFails(VarIntException.Overflow.class, () -> ZIGZAG.setPadded(out, 7, 64, 1), "offset 7");
    assertFails(illegal, () -> HADOOP.writePadded(out, 1, 10), "1 to 9");
    assertFails(illegal, () -> HADOOP.writePadded(out, 1, 0), "but is 0");
    assertFails(illegal, () -> HADOOP.readNarrow(out, 0), "1 to 64");
    assertFails(illegal, () -> HADOOP.readStrict(out, 65), "but is 65");
    assertEquals(0, out.writerIndex());
  }

  @Test
  void aStrictReadSaysHowMuchPaddingItFound() {
    assertFails(
        VarIntException.Malformed.class,
        () -> UNSIGNED_LEB128.readStrict(ByteBuffer.wrap(Bytes.parse("81 80 00")), 32),
        "padded to 3 bytes",
        "shortest form of 1");
  }

  @Test
  void aStreamIsNotReadPastTheWidestValue() {
    ByteArrayInputStream in = new ByteArrayInputStream(Bytes.parse("80*8"));
    assertFails(VarIntException.Overflow.class, () -> UNSIGNED_LEB128.readInt(in));
    assertEquals(3, in.available());
  }

  @Test
  void aCleanEndOfAStreamIsAnEof() {
    assertFails(EOFException.class, () -> Carrier.STREAM.read(ZIGZAG, new byte[0], true), "ZIGZAG");
  }

  private static void assertCodes(VarIntFormat format, long value, byte[] bytes, boolean asInt)
      throws IOException {
    assertEquals(bytes.length, asInt ? format.sizeOfInt((int) value) : format.sizeOfLong(value));
    for (Carrier carrier : Carrier.values()) {
      assertArrayEquals(bytes, carrier.write(format, value, asInt), carrier + " " + value);
      assertEquals(value, carrier.read(format, bytes, asInt));
      assertEquals(value, carrier.read(format, Bytes.concat(bytes, Bytes.parse("ff*9")), asInt));
    }
  }
}
