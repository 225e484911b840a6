package dev.varintframe.minecraft;

import static dev.varintframe.testing.CompressionCheck.claim;
import static dev.varintframe.testing.CompressionCheck.deflate;
import static dev.varintframe.testing.Errors.assertError;
import static dev.varintframe.testing.Leaks.alloc;
import static dev.varintframe.testing.Leaks.buffer;
import static dev.varintframe.testing.Leaks.channel;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.varintframe.frame.BatchingVarIntFrameEncoder;
import dev.varintframe.frame.EncodedFrames;
import dev.varintframe.frame.FrameContent;
import dev.varintframe.frame.Framing;
import dev.varintframe.frame.ParsingVarIntFrameDecoder;
import dev.varintframe.frame.VarIntFrameDecoder;
import dev.varintframe.frame.VarIntFrameEncoder;
import dev.varintframe.testing.Bytes;
import dev.varintframe.testing.CompressionCheck;
import dev.varintframe.testing.Leaks;
import dev.varintframe.testing.LocalLink;
import dev.varintframe.testing.Memory;
import dev.varintframe.testing.Recorder;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufHolder;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.ChannelPromise;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.handler.codec.CorruptedFrameException;
import io.netty.handler.codec.EncoderException;
import io.netty.handler.codec.LengthFieldPrepender;
import io.netty.handler.codec.TooLongFrameException;
import io.netty.util.IllegalReferenceCountException;
import io.netty.util.ReferenceCountUtil;
import io.netty.util.concurrent.DefaultEventExecutor;
import io.netty.util.concurrent.EventExecutor;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** One suite for both libraries, with the JDK's plain streams as the other side. */
class CompressionTest {
  private static final Framing MINECRAFT = Framing.minecraft();

  private final Recorder seen = new Recorder();

  @ParameterizedTest
  @EnumSource
  void packetsFromTheThresholdUpAreCompressed(Zlib zlib) {
    for (Memory memory : Memory.values()) {
      EmbeddedChannel channel = sender(options(zlib), 256);
      for (String packet : List.of("41*255", "42*256", "43*70000")) {
        channel.writeOutbound(memory.of(alloc(), Bytes.parse(packet)));
        byte[] frame = framesSent(channel).get(0);
        assertEquals(packet.equals("41*255"), frame[0] == 0);
        assertEquals("[" + packet + "]", CompressionCheck.expected(frame, 256, 70000));
      }
    }
  }

  @ParameterizedTest
  @EnumSource
  void packetsInflateFromEveryKindOfBuffer(Zlib zlib) {
    EmbeddedChannel channel = channel(new CompressionDecoder(options(zlib), 256), seen);
    for (Memory memory : Memory.values()) {
      seen.events.clear();
      channel.writeInbound(
          memory.of(alloc(), claim(32810, deflate(Bytes.parse("41*32810")))),
          memory.of(alloc(), Bytes.parse("00 42")),
          "text");
      assertEquals("[41*32810] [42] text", seen.toString());
    }
  }

  @ParameterizedTest
  @EnumSource
  void aPacketTakesOneBufferOfItsStreamsKind(Zlib zlib) {
    EmbeddedChannel channel = channel(new CompressionDecoder(options(zlib), 256));
    for (Memory memory : List.of(Memory.HEAP, Memory.DIRECT)) {
      ByteBuf frame = memory.of(alloc(), claim(300, deflate(new byte[300])));
      int before = alloc().allocations();
      channel.writeInbound(frame);
      assertEquals(1, alloc().allocations() - before);
      ByteBuf packet = channel.readInbound();
      assertEquals(memory == Memory.DIRECT, packet.isDirect());
      packet.release();
    }
  }

  @ParameterizedTest
  @EnumSource
  void noiseFitsAtEveryLevel(Zlib zlib) {
    for (int level = 0; level <= 9; level++) {
      EmbeddedChannel channel = sender(options(zlib).withLevel(level), 0);
      for (int size : new int[] {1, 70_000}) {
        byte[] noise = Bytes.random(new Random(size), size);
        channel.writeOutbound(buffer(noise));
        byte[] frame = framesSent(channel).get(0);
        assertEquals(Recorder.frame(noise), CompressionCheck.expected(frame, 0, size));
      }
      channel.writeOutbound(buffer("41*999"));
      assertEquals(level == 0, framesSent(channel).get(0).length > 999);
    }
  }

  @ParameterizedTest
  @EnumSource
  void zlibWritesStraightIntoTheFrame(Zlib zlib) {
    // The frame is copied only if it is far smaller than the room that zlib might have needed.
    for (byte[] packet : List.of(Bytes.random(new Random(1), 9000), Bytes.parse("41"))) {
      ByteBuf direct = Memory.DIRECT.of(alloc(), packet);
      int before = alloc().allocations();
      sender(options(zlib), 256).writeOutbound(direct);
      assertEquals(1, alloc().allocations() - before);
    }
  }

  @ParameterizedTest
  @EnumSource
  void theLimitIsInclusiveInBothDirections(Zlib zlib) {
    EmbeddedChannel sender = sender(options(zlib), 256);
    sender.writeOutbound(buffer(new byte[8388608]));
    ChannelFuture over = sender.writeAndFlush(buffer(new byte[8388609]));
    assertError(TooLongFrameException.class, over.cause(), "8388609", "limit of 8388608");

    EmbeddedChannel receiver = channel(new CompressionDecoder(options(zlib), 256), seen);
    receiver.writeInbound(buffer(framesSent(sender).get(0)));
    int allocations = alloc().allocations();
    receiver.writeInbound(buffer(claim(8388609, new byte[9000])), buffer("ff ff ff ff 0f 00"));
    receiver.writeInbound(buffer(claim(8388608, new byte[8000])));
    assertEquals("[00*8388608] TOO_LONG TOO_LONG CORRUPT", seen.toString());
    assertEquals(allocations, alloc().allocations(), "a false claim allocates nothing");
  }

  @ParameterizedTest
  @EnumSource
  void aFrameBeyondThePrefixFailsWithBothSizes(Zlib zlib) {
    EmbeddedChannel channel = sender(options(zlib).withLevel(0), 256);
    ChannelFuture write = channel.writeAndFlush(buffer(new byte[2097151]));
    assertError(TooLongFrameException.class, write.cause(), "packet of 2097151", "frame of 2097");
    assertEquals(0, Bytes.sent(channel).length);
  }

  @Test
  void theDataLengthCountsTowardsTheFrame() {
    EmbeddedChannel channel = sender(Compression.defaults(), Integer.MAX_VALUE);
    assertTrue(channel.writeAndFlush(buffer(new byte[2097150])).isSuccess());
    ChannelFuture over = channel.writeAndFlush(buffer(new byte[2097151]));
    assertError(
        TooLongFrameException.class,
        over.cause(),
        "frame of 2097152 bytes, which exceeds the frame encoder's limit of 2097151");
    over = channel.writeAndFlush((FrameContent) out -> out.writeZero(2097151));
    assertError(TooLongFrameException.class, over.cause(), "packet of 2097151 bytes");
  }

  @Test
  void aFramingsHeaderDoesNot() {
    EmbeddedChannel channel =
        channel(
            new VarIntFrameEncoder(Framing.defaults().withHeaderLength(1).withMaxFrameLength(2)),
            new CompressionEncoder(Compression.defaults(), 256));
    channel.writeOutbound(buffer("41 42"));
    assertEquals("00 02 41 42", Bytes.show(Bytes.sent(channel)));
  }

  @ParameterizedTest
  @EnumSource
  void eachKindOfDamageHasItsOwnMessage(Zlib zlib) {
    byte[] stream = deflate(Bytes.parse("41*300"));
    Compression options = options(zlib).withBelowThresholdRefused(true);
    assertRefused(options, claim(301, stream), "claims 301 bytes", "inflates to only 300");
    assertRefused(options, claim(299, stream), "inflates to more");
    assertRefused(
        options, claim(300, Arrays.copyOf(stream, stream.length + 2)), "2 more bytes follow");
    assertRefused(options, claim(300, Arrays.copyOf(stream, 5)), "cut short");
    byte[] wrongChecksum = stream.clone();
    wrongChecksum[stream.length - 1]++;
    assertRefused(options, claim(300, wrongChecksum), "incorrect data check");
    assertRefused(
        options.withPlainAboveThresholdRefused(true), Bytes.parse("00 41*256"), "not compressed");
    assertRefused(options, claim(300, new byte[9]), "is corrupt");
    assertRefused(options, claim(1032, new byte[1]), "cut short");
    assertRefused(options, claim(1033, new byte[1]), "such a short zlib stream");
    assertRefused(options, claim(300, Bytes.parse("78 bb 00 00 00 01 00")), "dictionary");
    assertRefused(options, claim(255, stream), "below the threshold of 256");
    assertRefused(options, Bytes.parse("80"), "no valid data length");
  }

  @ParameterizedTest
  @EnumSource
  void aFlushedStreamThatIsNotFinishedMustGiveExactlyItsClaim(Zlib zlib) {
    byte[] stream = Bytes.parse("78 9c 52 07 00 00 00 ff ff");
    channel(new CompressionDecoder(options(zlib), 0), seen).writeInbound(buffer(claim(1, stream)));
    assertEquals("[27]", seen.toString());
    assertRefused(options(zlib), claim(2, stream), "cut short");
    assertRefused(options(zlib), Bytes.parse("01 78 9c 52 57 07 00 00 00 ff ff"), "to more");
    assertRefused(
        options(zlib).withUnfinishedStreamRefused(true), claim(1, stream), "has no end marker");
  }

  @Test
  void theFrameEncodersLimitDecidesHowLargeAFrameMayBe() {
    Framing modded = MINECRAFT.withMaxPrefixBytes(5).withMaxFrameLength(64 << 20);
    byte[] noise = Bytes.random(new Random(1), 3 << 20);
    EmbeddedChannel channel =
        channel(new VarIntFrameDecoder(modded), new VarIntFrameEncoder(modded));
    Compression.defaults().apply(channel.pipeline(), 256);
    channel.writeOutbound(buffer(noise));
    channel.writeInbound(buffer(Bytes.sent(channel)));
    assertArrayEquals(noise, Bytes.take(channel.readInbound()));

    Framing tight = MINECRAFT.withMaxFrameLength(3);
    channel.pipeline().replace(VarIntFrameEncoder.class, null, new VarIntFrameEncoder(tight));
    assertTrue(channel.writeAndFlush(buffer("41 42")).isSuccess());
    assertError(
        TooLongFrameException.class,
        channel.write(buffer("41*3")).cause(),
        "frame encoder's limit of 3");
  }

  @Test
  void aHandlerThatOnlyPassesItsWritesToOurEncoderFramesPacketsToo() {
    VarIntFrameEncoder wrapped = new VarIntFrameEncoder(MINECRAFT);
    EmbeddedChannel channel =
        channel(
            new ChannelOutboundHandlerAdapter() {
              @Override
              public void write(ChannelHandlerContext ctx, Object message, ChannelPromise promise) {
                wrapped.write(ctx, message, promise);
              }
            },
            new CompressionEncoder(Compression.defaults(), 256));
    List<String> names = channel.pipeline().names();
    channel.pipeline().write(buffer("41"));
    assertEquals(names, channel.pipeline().names());
    channel.writeOutbound((FrameContent) out -> out.writeByte(0x42));
    assertEquals("02 00 41 02 00 42", Bytes.show(Bytes.sent(channel)));
  }

  @Test
  @SuppressWarnings("deprecation") // Netty 4.2 discourages a handler's own executor.
  void theMissingFrameEncoderIsNamedOnAnotherExecutorToo() throws Exception {
    EventExecutor executor = new DefaultEventExecutor();
    CompressionEncoder encoder = new CompressionEncoder(Compression.defaults(), 256);
    try (LocalLink link = new LocalLink(pipeline -> pipeline.addLast(executor, encoder))) {
      ChannelFuture write = link.channel.write(buffer("41"));
      executor.submit(link::settle).sync();
      assertError(EncoderException.class, write.cause(), "needs a VarIntFrameEncoder");
      assertEquals(List.of(encoder), List.copyOf(link.channel.pipeline().toMap().values()));
    } finally {
      executor.shutdownGracefully(0, 1, TimeUnit.SECONDS);
    }
  }

  @Test
  void byAnOptionAForeignPrependerGetsBytesAndWithoutItThePacketIsPassedOn() throws Exception {
    Compression options = Compression.defaults();
    EmbeddedChannel channel =
        channel(
            new LengthFieldPrepender(1),
            new CompressionEncoder(options, 256),
            new CompressionDecoder(options, 256));
    EncodedFrames frames = options.encode(MINECRAFT, 256, buffer("41"));
    assertError(EncoderException.class, channel.write(frames).cause(), "needs a VarIntFrameEnc");
    channel.writeOutbound(buffer("41"), (FrameContent) out -> out.writeByte(0).setByte(0, 0x42));
    for (String payload : List.of("00 41", "00 42")) {
      FrameContent unframed = channel.readOutbound();
      ByteBuf out = buffer("");
      unframed.writeTo(out);
      assertEquals(payload, Bytes.show(Bytes.take(out)));
      ReferenceCountUtil.release(unframed);
    }

    options.withByteBufOutput(true).apply(channel.pipeline(), 256);
    channel.writeOutbound(buffer("41"), (FrameContent) out -> out.writeByte(0x42));
    assertError(EncoderException.class, channel.write((FrameContent) ByteBuf::readByte).cause());
    assertEquals("02 00 41 02 00 42", Bytes.show(Bytes.sent(channel)));
    channel.writeOutbound(buffer("41*300"));
    byte[] wire = Bytes.sent(channel);
    assertEquals(
        "[41*300]", CompressionCheck.expected(Arrays.copyOfRange(wire, 1, wire.length), 256, 300));
  }

  @Test
  void byteBufOutputRefusesASerialiserThatWouldGetEachPacketTwice() {
    EmbeddedChannel channel =
        channel(
            new BatchingVarIntFrameEncoder(ByteBuf.class, (bytes, out) -> out.writeBytes(bytes)),
            new CompressionEncoder(Compression.defaults().withByteBufOutput(true), 256));
    assertError(EncoderException.class, channel.write(buffer("41")).cause(), "a second time");
  }

  @Test
  void packetsThatAHandlerInBetweenHoldsBackStayApart() {
    List<Runnable> held = new ArrayList<>();
    EmbeddedChannel channel = sender(Compression.defaults(), 256);
    channel.writeOutbound(buffer("40"));
    String name = channel.pipeline().lastContext().name();
    channel
        .pipeline()
        .addBefore(
            name,
            null,
            new ChannelOutboundHandlerAdapter() {
              @Override
              public void write(ChannelHandlerContext ctx, Object packet, ChannelPromise promise) {
                held.add(() -> ctx.writeAndFlush(packet, promise));
              }
            });
    channel.writeOutbound(buffer("41"), buffer("42"));
    Compression.defaults().apply(channel.pipeline(), -1);
    held.forEach(Runnable::run);
    assertEquals("02 00 40 02 00 41 02 00 42", Bytes.show(Bytes.sent(channel)));
  }

  @Test
  void aSerialiserOfAllObjectsNeverGetsACarrier() {
    EmbeddedChannel channel =
        channel(
            new BatchingVarIntFrameEncoder(
                Object.class, (text, out) -> out.writeByte(((String) text).charAt(0))),
            new CompressionEncoder(Compression.defaults(), 256));
    channel.writeOutbound("A");
    assertEquals("02 00 41", Bytes.show(Bytes.sent(channel)));
  }

  @Test
  void aHandlerInBetweenCanTreatAPacketAsAnyHolder() {
    ChannelOutboundHandlerAdapter repeating =
        new ChannelOutboundHandlerAdapter() {
          @Override
          public void write(ChannelHandlerContext ctx, Object message, ChannelPromise promise) {
            ByteBufHolder packet = ((ByteBufHolder) message).touch().retain().retain(1);
            assertEquals(List.of(3, false), List.of(packet.refCnt(), packet.release()));
            ctx.write(packet.copy());
            ByteBufHolder duplicate = packet.duplicate();
            assertEquals(2, packet.refCnt());
            ctx.write(duplicate.retain());
            ctx.write(packet.replace(buffer("42")));
            ctx.write(packet);
            ctx.write(packet, promise);
            assertTrue(packet.replace(buffer("43")).release());
            assertThrows(IllegalReferenceCountException.class, packet::retain);
            assertThrows(IllegalReferenceCountException.class, packet::release);
            assertThrows(IllegalReferenceCountException.class, packet::content);
          }
        };
    EmbeddedChannel channel =
        channel(
            new VarIntFrameEncoder(), repeating, new CompressionEncoder(Compression.defaults(), 9));
    channel.writeOutbound(buffer("41"));
    assertEquals("02 00 41 02 00 41 02 00 42 02 00 41 02 00 41", Bytes.show(Bytes.sent(channel)));
  }

  @Test
  void aDecoderAddedByHandBehindAParserWorksOnWhatThatReturns() {
    channel(
            new ParsingVarIntFrameDecoder(frame -> frame.skipBytes(1)),
            new CompressionDecoder(Compression.defaults(), 256),
            seen)
        .writeInbound(buffer("03 77 00 41"));
    assertEquals("[41]", seen.toString());
  }

  @Test
  void anyDamageGivesTheModelsEvents() {
    Random random = new Random(8);
    for (int round = 0; round < 3000; round++) {
      CompressionCheck.run(Bytes.random(random, 11 + random.nextInt(60)));
    }
  }

  @Test
  void anEmptyPacketIsPlainEvenAtThresholdZero() {
    EmbeddedChannel channel = sender(Compression.defaults(), 0);
    channel.writeOutbound(buffer(""), (FrameContent) out -> {});
    assertEquals("01 00 01 00", Bytes.show(Bytes.sent(channel)));

    Compression strict = Compression.defaults().withPlainAboveThresholdRefused(true);
    channel(new CompressionDecoder(strict, 0), seen).writeInbound(buffer("00"), buffer("00 41"));
    assertEquals("[] CORRUPT", seen.toString());
  }

  @Test
  void contentIsCompressedAndBatchedLikeAnyPacket() {
    EmbeddedChannel channel =
        channel(
            new BatchingVarIntFrameEncoder(MINECRAFT),
            new CompressionEncoder(Compression.defaults(), 256));
    channel.write(buffer("41"));
    ChannelFuture failed = channel.write((FrameContent) out -> out.readByte());
    channel.writeOutbound((FrameContent) out -> out.writeZero(300), "text");
    assertError(EncoderException.class, failed.cause(), "could not serialise");
    byte[] batch = Bytes.take(channel.readOutbound());
    assertEquals("02 00 41", Bytes.show(Arrays.copyOf(batch, 3)));
    assertEquals(
        "[00*300]", CompressionCheck.expected(Arrays.copyOfRange(batch, 4, batch.length), 1, 300));
    assertEquals("text", channel.readOutbound());
  }

  @Test
  void aNegativeThresholdTurnsHandAddedHandlersOff() {
    EmbeddedChannel channel = sender(Compression.defaults(), -1);
    channel.pipeline().addLast(new CompressionDecoder(Compression.defaults(), -1), seen);
    channel.writeOutbound(buffer("41"), (FrameContent) out -> out.writeByte(0x42));
    channel.writeInbound(buffer("43"));
    assertEquals("01 41 01 42", Bytes.show(Bytes.sent(channel)));
    assertEquals("[43]", seen.toString());
  }

  @Test
  void theBudgetIsChargedForAStreamThatIsLongerThanItsPacket() {
    byte[] stream = deflate(new byte[256]);
    byte[] emptyBlocks = Bytes.parse("00 00 00 ff ff ".repeat(200_000));
    byte[] padded =
        Bytes.concat(
            Arrays.copyOf(stream, 2), emptyBlocks, Arrays.copyOfRange(stream, 2, stream.length));
    Compression options = Compression.defaults().withInflateBudget(1_000_000);
    EmbeddedChannel channel =
        channel(new CompressionDecoder(options.withInflateBudget(2_000_000), 256), seen);
    channel.writeInbound(buffer(claim(256, padded)));
    channel
        .pipeline()
        .replace(CompressionDecoder.class, null, new CompressionDecoder(options, 256));
    channel.writeInbound(buffer(claim(256, padded)));
    assertEquals("[00*256] InflateBudgetException", seen.toString());
    assertError(InflateBudgetException.class, seen.errors.get(0), "stream of " + padded.length);
  }

  @Test
  void theBudgetDropsWhatOverspendsIt() {
    Compression options = Compression.defaults().withInflateBudget(1000);
    byte[] frame = claim(1001, deflate(new byte[1001]));
    channel(new CompressionDecoder(options, 1), seen)
        .writeInbound(buffer(frame), buffer("00*5000"), buffer(claim(9, deflate(new byte[9]))));
    assertEquals("InflateBudgetException [00*4999] [00*9]", seen.toString());
  }

  @ParameterizedTest
  @EnumSource
  void whicheverAllocationFailsNothingLeaksAndNothingIsHalfSent(Zlib zlib) {
    int failing = 0;
    do {
      Leaks.nextRound();
      Recorder events = new Recorder();
      EmbeddedChannel channel = sender(options(zlib), 256);
      channel.pipeline().addLast(new CompressionDecoder(options(zlib), 256), events);
      ByteBuf frame = Memory.COMPOSITE.of(alloc(), claim(300, deflate(new byte[300])));
      alloc().failAfter(failing++);
      ChannelFuture write = channel.writeAndFlush((FrameContent) out -> out.writeZero(300));
      ChannelFuture heap = channel.writeAndFlush(buffer("00*300"));
      channel.writeInbound(frame);
      assertTrue(write.isDone() && heap.isDone());
      assertEquals(
          write.isSuccess() && heap.isSuccess() ? 2 : 1, channel.outboundMessages().size());
      assertNotEquals(
          alloc().hasFailed(),
          channel.outboundMessages().size() == 2 && events.toString().equals("[00*300]"));
    } while (alloc().hasFailed());
  }

  private static Compression options(Zlib zlib) {
    return Compression.defaults().withZlib(zlib);
  }

  private static EmbeddedChannel sender(Compression options, int threshold) {
    return channel(new VarIntFrameEncoder(MINECRAFT), new CompressionEncoder(options, threshold));
  }

  private static List<byte[]> framesSent(EmbeddedChannel sender) {
    EmbeddedChannel splitter = channel(new VarIntFrameDecoder(MINECRAFT));
    splitter.writeInbound(buffer(Bytes.sent(sender)));
    List<byte[]> frames = new ArrayList<>();
    for (ByteBuf frame; (frame = splitter.readInbound()) != null; ) {
      frames.add(Bytes.take(frame));
    }
    return frames;
  }

  private static void assertRefused(Compression options, byte[] frame, String... message) {
    Recorder events = new Recorder();
    channel(new CompressionDecoder(options, 256), events)
        .writeInbound(buffer(frame), buffer(claim(256, deflate(new byte[256]))));
    assertEquals("CORRUPT [00*256]", events.toString());
    assertError(CorruptedFrameException.class, events.errors.get(0), message);
  }
}
