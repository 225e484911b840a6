package dev.varintframe.number;

import static dev.varintframe.number.VarIntFormat.ZIGZAG;
import static dev.varintframe.testing.Errors.assertFails;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.varintframe.testing.Bytes;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.util.Arrays;
import java.util.NoSuchElementException;
import java.util.PrimitiveIterator;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class BulkTest {
  @ParameterizedTest
  @EnumSource
  void runsMatchSingleValuesAndStayInTheirRange(VarIntFormat format) {
    Random random = new Random(3);
    for (int round = 0; round < 400; round++) {
      int count = random.nextInt(40);
      int wideOneIn = 1 + random.nextInt(20);
      long[] longs = new long[count + 2];
      int[] ints = new int[count + 2];
      ByteBuf longBytes = Unpooled.buffer();
      ByteBuf intBytes = Unpooled.buffer();
      for (int i = 1; i <= count; i++) {
        boolean wide = random.nextInt(wideOneIn) == 0;
        longs[i] = wide ? random.nextLong() >> random.nextInt(64) : random.nextInt(64);
        ints[i] = (int) longs[i];
        format.writeLong(longBytes, longs[i]);
        format.writeInt(intBytes, ints[i]);
      }

      // Exactly full, so that a store past the last value would throw.
      ByteBuf out = Unpooled.buffer(0, longBytes.readableBytes());
      format.writeLongs(out, longs, 1, count);
      assertEquals(longBytes, out);
      long[] longsBack = new long[count + 2];
      format.readLongs(out, longsBack, 1, count);
      assertArrayEquals(longs, longsBack);
      assertFalse(out.isReadable());

      ByteBuf roomy = Unpooled.wrappedBuffer(new byte[400]).clear();
      format.writeInts(roomy, ints, 1, count);
      assertEquals(intBytes, roomy);
      assertArrayEquals(Arrays.copyOf(ByteBufUtil.getBytes(intBytes), 400), roomy.array());
      int[] intsBack = new int[count + 2];
      format.readInts(roomy.writeBytes(Bytes.parse("01*16")), intsBack, 1, count);
      assertArrayEquals(ints, intsBack);
      assertEquals(16, roomy.readableBytes());
    }
  }

  @Test
  void aRunThatDoesNotFitWritesNothing() {
    long[] values = new long[20];
    Arrays.fill(values, Long.MIN_VALUE);
    ByteBuf out = Unpooled.wrappedBuffer(new byte[199]).clear();
    assertFails(
        VarIntException.DestinationFull.class,
        () -> ZIGZAG.writeLongs(out, values, 0, 20),
        "needs 200 bytes, but only 199");
    assertEquals(0, out.writerIndex());
    assertArrayEquals(new byte[199], out.array());
  }

  @Test
  void aRangeOutsideTheArrayIsRefused() {
    ByteBuf buffer = Unpooled.buffer().writeZero(8);
    assertFails(IndexOutOfBoundsException.class, () -> ZIGZAG.readInts(buffer, new int[2], 1, 2));
    assertFails(IndexOutOfBoundsException.class, () -> ZIGZAG.writeInts(buffer, new int[2], 1, 2));
    assertEquals(8, buffer.readableBytes());
  }

  @Test
  void theIteratorWalksToTheEndOfTheBuffer() {
    PrimitiveIterator.OfLong values =
        ZIGZAG.iterator(Unpooled.wrappedBuffer(Bytes.parse("01d804")));
    assertEquals(-1, values.nextLong());
    assertTrue(values.hasNext());
    assertEquals(300, values.nextLong());
    assertFalse(values.hasNext());
    assertFails(NoSuchElementException.class, values::nextLong, "offset 3");
  }
}
