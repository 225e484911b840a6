package dev.varintframe.internal;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.varintframe.testing.Bytes;
import dev.varintframe.testing.Leaks;
import dev.varintframe.testing.Memory;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.util.IllegalReferenceCountException;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.function.Function;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** A view must answer as one of Netty's own slices does, within its bounds and beyond them. */
class BorrowedFrameTest {
  private interface Call {
    Object on(ByteBuf buffer, int index) throws Exception;
  }

  private static final byte[] CONTENT = Bytes.random(new Random(7), 40);
  private static final List<Call> CALLS =
      List.of(
          ByteBuf::getByte,
          (b, i) -> b.readerIndex(i).readByte() + " " + b.readerIndex(),
          (b, i) -> b.setIndex(i, i).readByte(),
          ByteBuf::getShort,
          ByteBuf::getShortLE,
          ByteBuf::getMedium,
          ByteBuf::getMediumLE,
          ByteBuf::getInt,
          ByteBuf::getIntLE,
          ByteBuf::getLong,
          ByteBuf::getLongLE,
          (b, i) -> b.setByte(i, 1),
          (b, i) -> b.setShort(i, 1),
          (b, i) -> b.setShortLE(i, 1),
          (b, i) -> b.setMedium(i, 1),
          (b, i) -> b.setMediumLE(i, 1),
          (b, i) -> b.setInt(i, 1),
          (b, i) -> b.setIntLE(i, 1),
          (b, i) -> b.setLong(i, 1),
          (b, i) -> b.setLongLE(i, 1),
          (b, i) -> b.slice(i, 3),
          (b, i) -> b.readerIndex(i).duplicate(),
          (b, i) -> b.readerIndex(i).asReadOnly(),
          (b, i) -> Bytes.show(Bytes.take(b.retainedSlice(i, 3))),
          (b, i) -> Bytes.show(Bytes.take(b.copy(i, 3))),
          (b, i) -> b.toString(i, 3, ISO_8859_1),
          (b, i) -> Unpooled.wrappedBuffer(b.nioBuffer(i, 3)),
          (b, i) -> Unpooled.wrappedBuffer(b.nioBuffers(i, 3)),
          (b, i) -> Unpooled.wrappedBuffer(b.internalNioBuffer(i, 3)),
          (b, i) -> Unpooled.buffer().writeBytes(b, i, 3),
          (b, i) -> Unpooled.wrappedBuffer(ByteBuffer.allocateDirect(3)).setBytes(0, b, i, 3),
          (b, i) -> into(array -> b.getBytes(i, array)),
          (b, i) -> into(array -> b.getBytes(i, ByteBuffer.wrap(array))),
          (b, i) -> into(array -> b.getBytes(i, Unpooled.wrappedBuffer(array), 0, 3)),
          (b, i) -> b.setBytes(i, new byte[3]),
          (b, i) -> b.setBytes(i, ByteBuffer.allocate(3)),
          (b, i) -> b.setBytes(i, Unpooled.buffer(3), 0, 3),
          (b, i) -> b.setBytes(i, new ByteArrayInputStream(new byte[3]), 3),
          (b, i) -> {
            ByteArrayOutputStream out = new ByteArrayOutputStream();
            return describe(b.getBytes(i, out, 3)) + Bytes.show(out.toByteArray());
          },
          (b, i) -> List.of(b.capacity(), b.maxCapacity(), b.isDirect(), b.isReadOnly(), b.alloc()),
          (b, i) -> List.of(b.hasArray(), b.hasMemoryAddress(), b.isContiguous()),
          (b, i) -> b.slice().setByte(i, 1),
          (b, i) -> b.nioBuffer().put(i, (byte) 1).remaining(),
          (b, i) -> b.array()[b.arrayOffset()] = 1,
          (b, i) -> Bytes.show(Bytes.take(b.readerIndex(i).retainedDuplicate())),
          (b, i) -> b.nioBufferCount(),
          (b, i) -> b.array()[b.arrayOffset()]);

  @ParameterizedTest
  @EnumSource(names = {"HEAP", "DIRECT", "POOLED", "SLICED", "READ_ONLY"})
  void everyCallAnswersAsASliceDoes(Memory memory) {
    for (Call call : CALLS) {
      assertAgrees(memory, call);
    }
  }

  @Test
  void channelTransfersAnswerAsASliceDoes(@TempDir Path folder) throws Exception {
    Path path = Files.write(folder.resolve("bytes"), new byte[3]);
    try (FileChannel file =
        FileChannel.open(path, StandardOpenOption.READ, StandardOpenOption.WRITE)) {
      for (Call call :
          List.<Call>of(
              (b, i) -> b.setBytes(i, file.position(0), 3),
              (b, i) -> b.setBytes(i, file, 0, 3),
              (b, i) -> b.getBytes(i, file.position(0), 3) + Files.readString(path, ISO_8859_1),
              (b, i) -> b.getBytes(i, file, 0, 3) + Files.readString(path, ISO_8859_1))) {
        assertAgrees(Memory.HEAP, call);
      }
    }
  }

  @Test
  void theViewGivesNoWayOutOfItsFrame() {
    BorrowedFrame view = new BorrowedFrame();
    view.lend(Unpooled.wrappedBuffer(CONTENT), 5, 12);
    assertNull(view.unwrap());
    assertSame(view, view.touch().touch("hint"));
    assertThrows(UnsupportedOperationException.class, () -> view.capacity(20));
    assertThrows(IndexOutOfBoundsException.class, () -> view.writeByte(0));
    assertThrows(IllegalReferenceCountException.class, () -> view.retain(1));
    assertThrows(IllegalReferenceCountException.class, view::release);
    assertThrows(IllegalReferenceCountException.class, () -> view.release(1));
  }

  @Test
  void theViewAdmitsToLyingInPieces() {
    ByteBuf pieces = Memory.COMPOSITE.of(Leaks.alloc(), CONTENT);
    BorrowedFrame view = new BorrowedFrame();
    view.lend(pieces, 15, 12);
    assertFalse(view.isContiguous());
    assertEquals(pieces.slice(15, 12), Unpooled.wrappedBuffer(view.nioBuffers()));
    view.takeBack();
    assertThrows(IllegalReferenceCountException.class, view::readByte);
    pieces.release();
  }

  @Test
  void slicesStayWhenTheViewMovesOn() {
    BorrowedFrame view = new BorrowedFrame();
    ByteBuf source = Unpooled.wrappedBuffer(Bytes.parse("41 42"));
    view.lend(source, 0, 1);
    List<ByteBuf> derived = List.of(view.slice(), view.duplicate(), view.asReadOnly());
    view.lend(source, 1, 1);
    derived.forEach(buffer -> assertEquals("41", ByteBufUtil.hexDump(buffer)));
  }

  private static void assertAgrees(Memory memory, Call call) {
    for (int index : new int[] {-1, 0, 2, 9, 10, 12, 13}) {
      ByteBuf sliced = memory.of(Leaks.alloc(), CONTENT);
      ByteBuf viewed = memory.of(Leaks.alloc(), CONTENT);
      BorrowedFrame view = new BorrowedFrame();
      view.lend(viewed, 5, 12, viewed.getLongLE(5), 6);
      String which = "call " + CALLS.indexOf(call) + " at " + index;
      assertEquals(outcome(call, sliced.slice(5, 12), index), outcome(call, view, index), which);
      for (int i = 0; i < 12; i++) {
        assertEquals(viewed.getByte(5 + i), view.getByte(i), which);
      }
      assertEquals(Bytes.show(Bytes.take(sliced)), Bytes.show(Bytes.take(viewed)), which);
    }
  }

  private static String outcome(Call call, ByteBuf buffer, int index) {
    try {
      return describe(call.on(buffer, index));
    } catch (Exception e) {
      return "fails";
    }
  }

  private static String describe(Object result) {
    return result instanceof ByteBuf bytes ? ByteBufUtil.hexDump(bytes) : String.valueOf(result);
  }

  private static String into(Function<byte[], ByteBuf> fill) {
    byte[] array = new byte[3];
    return describe(fill.apply(array)) + Arrays.toString(array);
  }
}
