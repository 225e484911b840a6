package dev.varintframe.differential;

import static dev.varintframe.testing.Errors.assertError;
import static dev.varintframe.testing.Errors.assertFails;
import static dev.varintframe.testing.Leaks.buffer;
import static dev.varintframe.testing.Leaks.channel;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.varintframe.frame.Framing;
import dev.varintframe.frame.ParsingVarIntFrameDecoder;
import dev.varintframe.frame.VarIntFrameDecoder;
import dev.varintframe.frame.VarIntFrameEncoder;
import dev.varintframe.testing.Bytes;
import dev.varintframe.testing.Recorder;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.CombinedChannelDuplexHandler;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.channel.socket.ChannelInputShutdownEvent;
import io.netty.handler.codec.DecoderException;
import io.netty.handler.codec.LengthFieldBasedFrameDecoder;
import io.netty.handler.codec.TooLongFrameException;
import io.netty.handler.codec.protobuf.ProtobufVarint32FrameDecoder;
import java.util.function.BiConsumer;
import org.junit.jupiter.api.Test;

/** The rows of docs/migrating.md, on both sides. */
class DifferencesTest {
  @Test
  void hostileLengths() {
    assertDiffer("-", "TOO_LONG", (channel, seen) -> channel.writeInbound(buffer("ff*4 07 41")));
    assertDiffer(
        "[41]", "CORRUPT", (channel, seen) -> channel.writeInbound(buffer("81 80*3 10 41")));
    assertDiffer(
        "CORRUPT CORRUPT CORRUPT",
        "CORRUPT",
        (channel, seen) -> channel.writeInbound(buffer("ff*11"), buffer("01 41")));
  }

  @Test
  void aPrefixOfMoreThanFiveBytes() {
    for (Decoder decoder : Decoder.values()) {
      Recorder seen = new Recorder();
      channel(decoder.create(), seen).writeInbound(buffer("81 80*4 00 41"));
      assertEquals(decoder == Decoder.NETTY ? "CORRUPT" : "[41]", seen.events.get(0));
    }
  }

  @Test
  void bytesAfterANegativeLength() {
    assertDiffer(
        "CORRUPT [41]",
        "CORRUPT",
        (channel, seen) -> channel.writeInbound(buffer("ff*4 0f"), buffer("01 41")));
  }

  @Test
  void anEndInsideAFrame() {
    assertDiffer("-", "TRUNCATED", (channel, seen) -> channel.writeInbound(buffer("05 41")));
    assertDiffer(
        "[42]",
        "TRUNCATED [41 01 42]",
        (channel, seen) ->
            channel
                .pipeline()
                .fireChannelRead(buffer("03 41"))
                .fireUserEventTriggered(ChannelInputShutdownEvent.INSTANCE)
                .fireChannelRead(buffer("01 42")));
  }

  @Test
  void aHandlersOwnClose() {
    assertDiffer(
        "[41] [42]",
        "[41]",
        (channel, seen) -> {
          seen.on(0, ChannelHandlerContext::close);
          channel.writeInbound(buffer("01 41 01 42"));
        });
  }

  @Test
  void aRemovalDuringADelivery() {
    assertDiffer(
        "[41] [01 42] removed",
        "[41] removed [01 42]",
        (channel, seen) -> {
          seen.on(
              0,
              ctx -> {
                ctx.pipeline().removeFirst();
                seen.events.add("removed");
              });
          channel.writeInbound(buffer("01 41 01 42"));
        });
  }

  @Test
  void aCombinedHandler() {
    channel(
            new CombinedChannelDuplexHandler<>(
                new ProtobufVarint32FrameDecoder(), new VarIntFrameEncoder()))
        .checkException();
    assertFails(
        IllegalArgumentException.class,
        () ->
            new CombinedChannelDuplexHandler<>(new VarIntFrameDecoder(), new VarIntFrameEncoder()),
        "must not implement ChannelOutboundHandler");
  }

  @Test
  void largeWrites() {
    for (Encoder encoder : Encoder.values()) {
      EmbeddedChannel channel = channel(encoder.create(Framing.protobuf()));
      var payload = buffer(new byte[8193]);
      channel.writeOutbound(payload.retain());
      payload.setByte(0, 1).release();
      assertEquals(encoder == Encoder.NETTY ? 0 : 1, Bytes.sent(channel)[2]);

      var write = channel.writeAndFlush(buffer(new byte[(8 << 20) + 1]));
      if (encoder == Encoder.NETTY) {
        assertTrue(write.isSuccess());
      } else {
        assertError(TooLongFrameException.class, write.cause());
      }
    }
  }

  @Test
  void bytesAfterALengthThatTheAdjustmentMakesNegative() {
    Recorder netty = new Recorder();
    Recorder ours = new Recorder();
    channel(new LengthFieldBasedFrameDecoder(99, 0, 1, -2, 1), netty)
        .writeInbound(buffer("01"), buffer("03 41"));
    channel(new VarIntFrameDecoder(Framing.lengthField(99, 0, 1, -2, 1)), ours)
        .writeInbound(buffer("01"), buffer("03 41"));
    assertEquals("CORRUPT [41]", netty.toString());
    assertEquals("CORRUPT", ours.toString());
  }

  @Test
  void theStartOfAFrameThatIsShorterThanWhatIsStripped() {
    Recorder netty = new Recorder();
    Recorder ours = new Recorder();
    channel(new LengthFieldBasedFrameDecoder(99, 0, 1, 0, 9), netty).writeInbound(buffer("02 41"));
    channel(new VarIntFrameDecoder(Framing.lengthField(99, 0, 1, 0, 9)), ours)
        .writeInbound(buffer("02 41"));
    assertEquals("- CORRUPT", netty + " " + ours);
  }

  @Test
  void aDecoderExceptionOfTheApplicationsOwn() {
    DecoderException own = new DecoderException("its own");
    Recorder netty = new Recorder();
    Recorder ours = new Recorder();
    ChannelHandler subclass =
        new LengthFieldBasedFrameDecoder(99, 0, 1) {
          @Override
          protected ByteBuf extractFrame(
              ChannelHandlerContext ctx, ByteBuf in, int index, int length) {
            in.skipBytes(length);
            throw own;
          }
        };
    channel(subclass, netty).writeInbound(buffer("01 41"));
    channel(
            new ParsingVarIntFrameDecoder(
                frame -> {
                  throw own;
                }),
            ours)
        .writeInbound(buffer("01 41"));
    assertSame(own, netty.errors.get(0));
    assertSame(own, ours.errors.get(0).getCause());
  }

  private static void assertDiffer(
      String netty, String ours, BiConsumer<EmbeddedChannel, Recorder> script) {
    for (Decoder decoder : Decoder.values()) {
      Recorder seen = new Recorder();
      EmbeddedChannel channel = channel(decoder.create(), seen);
      script.accept(channel, seen);
      channel.close();
      assertEquals(decoder == Decoder.NETTY ? netty : ours, seen.toString(), decoder.name());
    }
  }
}
