package dev.varintframe.number;

import static dev.varintframe.testing.Errors.assertFails;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;

import dev.varintframe.testing.Bytes;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import org.junit.jupiter.api.Test;

class VarIntsTest {
  private final ByteBuf buffer = Unpooled.buffer();

  @Test
  void aNegativeIntTakesFiveBytesAndANegativeLongTen() {
    VarInts.writeInt(buffer, -1);
    VarInts.writeLong(buffer, -1);
    assertEquals("ff*4 0f ff*9 01", Bytes.show(ByteBufUtil.getBytes(buffer)));
    assertEquals(5, VarInts.sizeOfInt(-1));
    assertEquals(10, VarInts.sizeOfLong(-1));
    assertEquals(-1, VarInts.readInt(buffer));
    assertEquals(-1, VarInts.readLong(buffer));
  }

  @Test
  void stringsAndArraysAreCountedInBytes() {
    String replacement = Character.toString(0xfffd);
    VarInts.writeString(buffer, "é😀", 6);
    VarInts.writeString(buffer, replacement, 3);
    VarInts.writeByteArray(buffer, new byte[] {7, 8}, 2);
    assertEquals("06c3a9f09f9880" + "03efbfbd" + "020708", ByteBufUtil.hexDump(buffer));
    assertEquals("é😀", VarInts.readString(buffer, 6));
    assertEquals(replacement, VarInts.readString(buffer, 3));
    assertArrayEquals(new byte[] {7, 8}, VarInts.readByteArray(buffer, 2));
    assertEquals(0, buffer.readableBytes());
  }

  @Test
  void aClaimIsCheckedBeforeAnythingIsAllocated() {
    buffer.writeBytes(Bytes.parse("00 ff ff ff ff 07 41")).skipBytes(1);
    assertFails(
        VarIntException.Overflow.class,
        () -> VarInts.readByteArray(buffer, 16),
        "byte array of 2147483647 bytes at offset 1 exceeds the limit of 16");
    assertFails(
        VarIntException.Truncated.class,
        () -> VarInts.readByteArray(buffer, Integer.MAX_VALUE),
        "cut short after 1 bytes");
    assertEquals(1, buffer.readerIndex());
  }

  @Test
  void aWriteThatCannotBeWholeWritesNothing() {
    ByteBuf small = Unpooled.buffer(0, 2);
    assertFails(
        VarIntException.Overflow.class, () -> VarInts.writeString(small, "é", 1), "string of 2");
    assertFails(VarIntException.DestinationFull.class, () -> VarInts.writeString(small, "é", 2));
    assertEquals(0, small.writerIndex());
  }
}
