package dev.varintframe.frame;

import static dev.varintframe.testing.Bytes.sent;
import static dev.varintframe.testing.CompressionCheck.claim;
import static dev.varintframe.testing.CompressionCheck.deflate;
import static dev.varintframe.testing.Errors.assertError;
import static dev.varintframe.testing.Leaks.alloc;
import static dev.varintframe.testing.Leaks.buffer;
import static dev.varintframe.testing.Leaks.channel;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.varintframe.frame.Framing.EmptyFrames;
import dev.varintframe.minecraft.Compression;
import dev.varintframe.minecraft.CompressionDecoder;
import dev.varintframe.minecraft.CompressionEncoder;
import dev.varintframe.minecraft.Encryption;
import dev.varintframe.minecraft.PacketFilter;
import dev.varintframe.minecraft.Zlib;
import dev.varintframe.testing.Bytes;
import dev.varintframe.testing.Cipher8;
import dev.varintframe.testing.FailingWrite;
import dev.varintframe.testing.Leaks;
import dev.varintframe.testing.PlainFrames;
import dev.varintframe.testing.ReadCounter;
import dev.varintframe.testing.Recorder;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelDuplexHandler;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.handler.codec.EncoderException;
import io.netty.handler.codec.TooLongFrameException;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** One contract for every way of putting the steps together, with compression on. */
class CombinationsTest {
  private static final Framing MINECRAFT = Framing.minecraft();
  private static final List<String> PACKETS =
      List.of("41", "42*126", "43*127", "44*255", "45*256", "46", "47*9000", "48*70000", "49");

  private enum Message {
    BUFFER,
    CONTENT,
    OBJECT,
    ENCODED
  }

  private record Sender(boolean batching, Message message, boolean byteBufOutput, Zlib zlib) {
    Compression options() {
      return Compression.defaults().withZlib(zlib).withByteBufOutput(byteBufOutput);
    }

    EmbeddedChannel open(Framing framing, Compression options, ChannelHandler... inFront) {
      SerializingVarIntFrameEncoder.Serializer<String> hex =
          (text, out) -> out.writeBytes(Bytes.parse(text));
      EmbeddedChannel channel = channel(inFront);
      channel
          .pipeline()
          .addLast(
              new VarIntFrameDecoder(framing),
              batching
                  ? new BatchingVarIntFrameEncoder(framing, String.class, hex)
                  : new SerializingVarIntFrameEncoder<>(framing, String.class, hex));
      options.apply(channel.pipeline(), 256);
      return channel;
    }

    Object of(String packet) {
      return switch (message) {
        case BUFFER -> buffer(packet);
        case CONTENT -> (FrameContent) out -> out.writeBytes(Bytes.parse(packet));
        case OBJECT -> packet;
        case ENCODED -> options().encode(MINECRAFT, 256, buffer(packet));
      };
    }
  }

  @Retention(RetentionPolicy.RUNTIME)
  @ParameterizedTest
  @MethodSource("senders")
  private @interface EachSender {}

  private final Recorder seen = new Recorder();

  static List<Sender> senders() {
    List<Sender> all = new ArrayList<>();
    for (Message message : Message.values()) {
      for (int flags = 0; flags < 8; flags++) {
        all.add(new Sender((flags & 1) != 0, message, (flags & 2) != 0, Zlib.values()[flags >> 2]));
      }
    }
    return all;
  }

  @Encoders.EachCompressible
  void aCompressedPacketIsCheckedByItselfAgainstTheFramingsRules(Encoders.Kind kind) {
    Framing framing =
        Framing.minecraft().withMaxFrameLength(9).withEmptyFrames(Framing.EmptyFrames.REFUSE);
    EmbeddedChannel channel = channel(new VarIntFrameDecoder(), kind.create(framing));
    Compression.defaults().apply(channel.pipeline(), 256);
    channel.write(buffer("41*8"));
    channel.write(buffer("42*8"));
    assertError(EncoderException.class, channel.write(buffer("")).cause(), "packet is empty");
    channel.flush();
    assertEquals("09 00 41*8 09 00 42*8", Bytes.show(Bytes.sent(channel)));
  }

  @Encoders.EachCompressible
  void compressionNoticesWhenAFrameEncoderIsAddedOrRemoved(Encoders.Kind kind) {
    EmbeddedChannel channel = channel(new CompressionEncoder(Compression.defaults(), 256));
    assertError(EncoderException.class, channel.write(buffer("41")).cause(), "needs a VarInt");
    channel.pipeline().addFirst("frames", kind.create(Framing.minecraft()));
    channel.writeAndFlush(buffer("42"));
    channel.pipeline().remove("frames");
    assertError(EncoderException.class, channel.write(buffer("43")).cause(), "needs a VarInt");
    assertEquals("02 00 42", Bytes.show(Bytes.sent(channel)));
  }

  @EachSender
  void everyDecoderGetsEveryPacketWithOrWithoutTheCipher(Sender sender) {
    Random random = new Random(4);
    for (Decoders.Kind kind : Decoders.Kind.COMPRESSIBLE) {
      for (boolean encrypted : new boolean[] {false, true}) {
        Recorder events = new Recorder();
        EmbeddedChannel out = sender.open(MINECRAFT, sender.options());
        EmbeddedChannel in = receiver(kind.create(MINECRAFT), strict(sender.options()), events);
        if (encrypted) {
          Encryption.apply(out.pipeline(), Cipher8.KEY);
          Encryption.apply(in.pipeline(), Cipher8.KEY);
        }
        writeAll(sender, out);
        Bytes.split(sent(out), () -> 1 + random.nextInt(200))
            .forEach(read -> in.writeInbound(buffer(read)));
        assertEquals(PACKETS.stream().map(packet -> "[" + packet + "]").toList(), events.events);
      }
    }
  }

  @EachSender
  void aPacketThatIsTooLargeOrCannotBeWrittenFailsAlone(Sender sender) {
    EmbeddedChannel out = sender.open(MINECRAFT, sender.options().withMaxOutboundLength(300));
    out.write(sender.of("41"));
    assertError(TooLongFrameException.class, out.write(sender.of("42*301")).cause(), "of 300");
    assertError(EncoderException.class, out.write("not hex").cause(), "a java.lang.String");
    FrameContent reading = bytes -> bytes.writeInt(1).readByte();
    assertError(EncoderException.class, out.write(reading).cause(), "may only append");
    out.writeOutbound(sender.of("43*300"));
    assertEquals("[41] [43*300]", decoded(out));
  }

  @EachSender
  void whicheverAllocationOrWriteFailsTheWireHasExactlyThePacketsThatSucceeded(Sender sender) {
    for (boolean allocation : new boolean[] {false, true}) {
      boolean failed = true;
      for (int failing = 0; failed; failing++) {
        Leaks.nextRound();
        FailingWrite transport = new FailingWrite(allocation ? 999 : failing);
        EmbeddedChannel out = sender.open(MINECRAFT, sender.options(), transport);
        alloc().failAfter(allocation ? failing : 999);
        List<String> succeeded = writeAll(sender, out);
        failed = transport.hasFailed() || alloc().hasFailed();
        alloc().failAfter(999);
        assertEquals(failed, succeeded.size() < PACKETS.size());
        assertEquals(succeeded.isEmpty() ? "-" : String.join(" ", succeeded), decoded(out));
      }
    }
  }

  @EachSender
  void anEmptyPacketIsSentAsTheFramingSaysOfEmptyFrames(Sender sender) {
    for (EmptyFrames rule : EmptyFrames.values()) {
      EmbeddedChannel out = sender.open(MINECRAFT.withEmptyFrames(rule), sender.options());
      if (sender.message != Message.ENCODED) {
        assertNotEquals(rule == EmptyFrames.REFUSE, out.writeAndFlush(sender.of("")).isSuccess());
        assertEquals(rule == EmptyFrames.REFUSE ? "" : "01 00", Bytes.show(sent(out)));
      }
      assertTrue(out.writeAndFlush(Unpooled.EMPTY_BUFFER).isSuccess());
      assertEquals(rule == EmptyFrames.DELIVER ? "01 00" : "", Bytes.show(sent(out)));
    }
  }

  @Decoders.EachCompressible
  void anEmptyPacketIsReceivedAsTheFramingSaysOfEmptyFrames(Decoders.Kind kind) {
    String received = "02 00 41  01 00  05 80*4 00  02 00 42";
    Compression options = Compression.defaults();
    assertReceives(
        kind, MINECRAFT.withEmptyFrames(EmptyFrames.DELIVER), options, received, "[41] [] [] [42]");
    assertReceives(kind, MINECRAFT, options, received, "[41] [42]");
    assertReceives(
        kind, MINECRAFT.withEmptyFrames(EmptyFrames.REFUSE), options, received, "[41] CORRUPT");
    assertReceives(kind, MINECRAFT, options, "06 80*5 00  02 00 00", "CORRUPT [00]");
  }

  @Decoders.EachCompressible
  void emptyPacketsAndEmptyFramesCountAsOneRow(Decoders.Kind kind) {
    assertReceives(
        kind,
        MINECRAFT.withMaxSkippedFrames(2),
        Compression.defaults(),
        "00 01 00  02 00 41  01 00 00  02 00 42  01 00  00  02 80 00  02 00 43",
        "[41] [42] CORRUPT");
  }

  @Decoders.EachCompressible
  void theRulesForPlainPacketsHoldInEveryDecoder(Decoders.Kind kind) {
    Compression options = Compression.defaults();
    String received = "02 00 41  03 00 41 42  02 00 43";
    assertReceives(
        kind, MINECRAFT, options.withMaxInflatedLength(1), received, "[41] TOO_LONG [43]");
    assertReceives(
        kind, MINECRAFT, options.withMaxOutboundLength(1), received, "[41] [41 42] [43]");
    assertReceives(
        kind, MINECRAFT, strict(options), "80 02 00 41*255  81 02 00 42*256", "[41*255] CORRUPT");
  }

  @Decoders.EachCompressible
  void withAutoReadOffACycleThatGivesNoPacketAsksForExactlyOneRead(Decoders.Kind kind) {
    ReadCounter reads = new ReadCounter();
    EmbeddedChannel in = receiver(kind.create(MINECRAFT), Compression.defaults(), seen);
    in.pipeline().addFirst(reads).channel().config().setAutoRead(false);
    for (String nothing : List.of("02 03 01", "01 00", "00", "02 03 01 01 00")) {
      in.writeInbound(buffer(nothing));
      assertEquals(1, reads.take(), nothing);
      in.writeInbound(buffer(nothing + " 02 00 41 " + nothing));
      assertEquals(0, reads.take(), nothing);
    }
    seen.on(seen.events.size(), ctx -> Compression.defaults().apply(ctx.pipeline(), -1));
    in.writeInbound(buffer("02 03 01"));
    assertEquals(1, reads.take());
  }

  @Test
  void aParserCanStartCompressionAndAPlainPacketThenCostsNoBuffer() {
    EmbeddedChannel in = channel(new VarIntFrameEncoder(MINECRAFT), seen);
    in.pipeline()
        .addFirst(
            new ParsingVarIntFrameDecoder(
                MINECRAFT,
                packet -> {
                  if (packet.getByte(0) == 3) {
                    Compression.defaults().apply(in.pipeline(), 256);
                  }
                  assertEquals(0, packet.readerIndex());
                  return packet;
                }));
    in.writeInbound(buffer("01 03  02 00 41  03 00 00 42"));
    assertEquals(0, alloc().allocations());
    in.writeInbound(buffer(PlainFrames.encode(MINECRAFT, claim(300, deflate(new byte[300])))));
    assertEquals("[03] [41] [00 42] [00*300]", seen.toString());
  }

  @ParameterizedTest
  @ValueSource(ints = {-1, 256})
  void aParserThatReadsByteByByteSeesEveryPacketWhereverItLies(int threshold) {
    Random random = new Random(5);
    List<String> expected = new ArrayList<>();
    byte[] wire = {};
    for (int size : new int[] {1, 2, 5, 6, 7, 8, 9, 200, 3, 130, 4, 1}) {
      byte[] packet = Bytes.random(random, size);
      expected.add(Bytes.show(packet));
      byte[] frame = threshold < 0 ? packet : claim(0, packet);
      wire = Bytes.concat(wire, PlainFrames.encode(MINECRAFT, frame));
    }
    ParsingVarIntFrameDecoder.Parser parser =
        packet -> {
          byte[] bytes = new byte[packet.readableBytes()];
          for (int i = 0; i < bytes.length; i++) {
            bytes[i] = i % 2 == 0 ? packet.readerIndex(i).readByte() : packet.getByte(i);
          }
          return Bytes.show(bytes);
        };
    for (int size : new int[] {7, 8, 9, 20, 999}) {
      Recorder events = new Recorder();
      EmbeddedChannel in =
          channel(new ParsingVarIntFrameDecoder(parser), new VarIntFrameEncoder(), events);
      Compression.defaults().apply(in.pipeline(), threshold);
      Bytes.split(wire, () -> size).forEach(read -> in.writeInbound(buffer(read)));
      assertEquals(expected, events.events);
    }
  }

  @Test
  void compressionFollowsWhenOneKindOfDecoderReplacesAnother() {
    EmbeddedChannel in = receiver(new VarIntFrameDecoder(), Compression.defaults(), seen);
    for (int i = 0; i < 3; i++) {
      Decoders.Kind next = Decoders.Kind.values()[(i + 1) % 3];
      seen.on(
          i, ctx -> ctx.pipeline().replace(VarIntFrameDecoder.class, null, next.create(MINECRAFT)));
    }
    in.writeInbound(buffer("02 00 41  02 00 42  01 00  02 00 43  02 00 44"));
    assertEquals("[41] [42] [43] [44]", seen.toString());
  }

  @Test
  void aParserGetsPlainFramesAgainWhenCompressionIsTurnedOff() {
    EmbeddedChannel in =
        receiver(
            new ParsingVarIntFrameDecoder(ByteBuf::retainedSlice), Compression.defaults(), seen);
    seen.on(0, ctx -> Compression.setThreshold(ctx.pipeline(), -1));
    in.writeInbound(buffer("02 00 41  02 00 42"));
    assertEquals("[41] [00 42]", seen.toString());
  }

  @Test
  void compressionAfterAnInnerDecoderIsNotTheOuterDecodersBusiness() {
    EmbeddedChannel in =
        channel(
            new RelayingVarIntFrameDecoder(MINECRAFT, PacketFilter.ids(id -> id == 2)),
            new ChannelInboundHandlerAdapter(),
            new VarIntFrameDecoder(MINECRAFT),
            new CompressionDecoder(Compression.defaults(), 256),
            seen);
    in.writeInbound(buffer("03 02 00 41  02 00 02"));
    assertEquals("[41] <02 00 02>", seen.toString());
  }

  @Test
  void aPipelineThatNoLongerCompressesCanStream() {
    EmbeddedChannel channel = channel(new VarIntFrameDecoder(), new VarIntFrameEncoder());
    channel.pipeline().addLast("compress", new CompressionEncoder(Compression.defaults(), 256));
    channel.pipeline().replace("compress", "compress", new ChannelDuplexHandler());
    channel
        .pipeline()
        .replace(VarIntFrameEncoder.class, null, new StreamingVarIntFrameEncoder(MINECRAFT));
    channel.writeOutbound(FramePiece.of(2, 0, buffer("41")));
    assertEquals("02 41", Bytes.show(sent(channel)));
  }

  @Test
  void emptyPacketsThatAHandlerHeldBackAreStillCountedInRows() {
    List<Runnable> held = new ArrayList<>();
    EmbeddedChannel in =
        channel(
            new VarIntFrameDecoder(MINECRAFT.withMaxSkippedFrames(2)),
            new ChannelInboundHandlerAdapter() {
              @Override
              public void channelRead(ChannelHandlerContext ctx, Object frame) {
                held.add(() -> ctx.fireChannelRead(frame));
              }
            },
            new CompressionDecoder(Compression.defaults(), 256),
            seen);
    in.writeInbound(buffer("01 00  01 00  02 00 41  01 00  01 00  02 00 42  01 00  01 00  01 00"));
    held.forEach(Runnable::run);
    assertEquals("[41] [42] CORRUPT", seen.toString());
  }

  @Test
  void aParserWithNoMemoryForOnePacketStillGetsTheNext() {
    EmbeddedChannel in =
        receiver(new ParsingVarIntFrameDecoder(ByteBuf::readByte), Compression.defaults(), seen);
    byte[] frame = PlainFrames.encode(MINECRAFT, claim(300, deflate(new byte[300])));
    alloc().failAfter(0);
    in.writeInbound(buffer(Bytes.concat(frame, frame)));
    assertEquals("OutOfMemoryError 0", seen.toString());
  }

  private static Compression strict(Compression options) {
    return options
        .withBelowThresholdRefused(true)
        .withPlainAboveThresholdRefused(true)
        .withUnfinishedStreamRefused(true);
  }

  /** Returns the packets whose writes succeeded. */
  private static List<String> writeAll(Sender sender, EmbeddedChannel out) {
    List<ChannelFuture> writes = PACKETS.stream().map(p -> out.write(sender.of(p))).toList();
    out.flush();
    List<String> succeeded = new ArrayList<>();
    for (int i = 0; i < writes.size(); i++) {
      assertTrue(writes.get(i).isDone());
      if (writes.get(i).isSuccess()) {
        succeeded.add("[" + PACKETS.get(i) + "]");
      }
    }
    return succeeded;
  }

  private static EmbeddedChannel receiver(
      VarIntFrameDecoder decoder, Compression options, Recorder events) {
    EmbeddedChannel channel = channel(decoder, new VarIntFrameEncoder(), events);
    options.apply(channel.pipeline(), 256);
    return channel;
  }

  private static String decoded(EmbeddedChannel out) {
    Recorder events = new Recorder();
    receiver(new VarIntFrameDecoder(), strict(Compression.defaults()), events)
        .writeInbound(buffer(sent(out)));
    return events.toString();
  }

  private static void assertReceives(
      Decoders.Kind kind, Framing framing, Compression options, String received, String expected) {
    for (int size : new int[] {1, 999}) {
      Recorder events = new Recorder();
      EmbeddedChannel in = receiver(kind.create(framing), options, events);
      Bytes.split(Bytes.parse(received), () -> size).forEach(read -> in.writeInbound(buffer(read)));
      assertEquals(expected, events.toString());
    }
  }
}
