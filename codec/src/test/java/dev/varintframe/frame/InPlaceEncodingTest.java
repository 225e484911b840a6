package dev.varintframe.frame;

import static dev.varintframe.testing.Leaks.alloc;
import static dev.varintframe.testing.Leaks.channel;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.varintframe.testing.Allocators;
import dev.varintframe.testing.Bytes;
import dev.varintframe.testing.PlainFrames;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.PooledByteBufAllocator;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.handler.codec.MessageToByteEncoder;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** An encoder reuses a buffer only if nobody could tell. */
class InPlaceEncodingTest {
  @Test
  void anApplicationsEncoderNeedsNoSecondBuffer() {
    EmbeddedChannel channel =
        channel(new VarIntFrameEncoder(Framing.minecraft()), new HexEncoder());
    channel.writeOutbound("41 42 43");
    assertEquals("03 41 42 43", Bytes.show(Bytes.sent(channel)));
    assertEquals(1, alloc().allocations());
  }

  @ParameterizedTest
  @EnumSource
  void everyFramingAndSizeIsRightOnNettysOwnAllocators(Encoders.Kind kind) {
    Random random = new Random(4);
    List<Framing> framings = new ArrayList<>(Decoders.framings().toList());
    framings.add(Framing.mqtt().withFixedPrefixBytes(3));
    framings.add(Framing.fixedWidth(3).withHeaderLength(12).withLengthAdjustment(-3));
    for (ByteBufAllocator real : Allocators.all()) {
      for (Framing framing : framings) {
        EmbeddedChannel channel = channel(kind.create(framing));
        channel.config().setAllocator(real);
        for (int size : new int[] {12, 13, 127, 128, 250, 4096, 8192}) {
          byte[] payload = Bytes.random(random, size);
          int unread = random.nextInt(3);
          channel.writeOutbound(
              real.directBuffer(size + 12).writeZero(unread).writeBytes(payload).skipBytes(unread));
          assertArrayEquals(
              PlainFrames.encode(framing, payload), Bytes.sent(channel), framing + " on " + real);
        }
      }
    }
  }

  @Test
  void aBufferWithJustEnoughRoomIsReusedUpToTheThreshold() {
    assertTrue(isReused(direct(8192, 8194)));
    assertFalse(isReused(direct(8192, 8193)));
    assertFalse(isReused(direct(8193, 8200)));
  }

  @Test
  void aBufferThatWastesMemoryOrIsOnTheHeapIsCopied() {
    assertTrue(isReused(direct(12, 256)));
    assertFalse(isReused(direct(12, 512)));
    assertFalse(isReused(alloc().heapBuffer(256).writeBytes(Bytes.parse("41*12"))));
  }

  @Test
  @SuppressWarnings("deprecation") // A swapped buffer is one more kind of wrapper.
  void aBufferThatSomebodyElseCanSeeIsNeverChanged() {
    List<UnaryOperator<ByteBuf>> views =
        List.of(
            ByteBuf::retain,
            ByteBuf::retainedDuplicate,
            own -> own.retainedSlice(0, 200).writerIndex(12),
            own -> own.retain().asReadOnly(),
            Unpooled::unreleasableBuffer,
            own -> Unpooled.wrappedBuffer(own.nioBuffer(0, 200)).writerIndex(12),
            own -> alloc().compositeBuffer().addComponent(true, own.retain()).capacity(200));
    for (UnaryOperator<ByteBuf> view : views) {
      ByteBuf own =
          PooledByteBufAllocator.DEFAULT.directBuffer(256).writeBytes(Bytes.parse("41*12"));
      assertFalse(isReused(view.apply(own)));
      assertEquals("41*12", Bytes.show(Bytes.take(own)));
    }
    assertFalse(isReused(direct(12, 256).order(ByteOrder.LITTLE_ENDIAN)));
  }

  @Test
  void aFirstPieceGetsTheWholeFramesLength() {
    EmbeddedChannel channel = channel(new StreamingVarIntFrameEncoder(Framing.defaults()));
    channel.writeOutbound(
        FramePiece.of(300, 0, direct(12, 256)), FramePiece.of(300, 12, direct(288, 512)));
    assertEquals("ac 02 41*300", Bytes.show(Bytes.sent(channel)));
  }

  private static ByteBuf direct(int size, int capacity) {
    return alloc().directBuffer(capacity).writeBytes(Bytes.parse("41*" + size));
  }

  private static boolean isReused(ByteBuf payload) {
    Framing framing = Framing.fixedWidth(2);
    byte[] expected = PlainFrames.encode(framing, ByteBufUtil.getBytes(payload));
    EmbeddedChannel channel = channel(new VarIntFrameEncoder(framing));
    channel.writeOutbound(payload);
    ByteBuf frame = channel.readOutbound();
    assertArrayEquals(expected, Bytes.take(frame));
    return frame == payload;
  }

  private static final class HexEncoder extends MessageToByteEncoder<String> {
    @Override
    protected void encode(ChannelHandlerContext ctx, String message, ByteBuf out) {
      out.writeBytes(Bytes.parse(message));
    }
  }
}
