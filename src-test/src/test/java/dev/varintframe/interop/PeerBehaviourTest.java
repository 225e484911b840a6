package dev.varintframe.interop;

import static dev.varintframe.testing.Leaks.alloc;
import static dev.varintframe.testing.Leaks.buffer;
import static dev.varintframe.testing.Leaks.channel;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.varintframe.testing.Bytes;
import dev.varintframe.testing.Recorder;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.handler.codec.LengthFieldBasedFrameDecoder;
import io.netty.handler.codec.LengthFieldPrepender;
import io.netty.handler.codec.protobuf.ProtobufVarint32FrameDecoder;
import net.md_5.bungee.protocol.Varint21FrameDecoder;
import org.junit.jupiter.api.Test;

/** What the manual says of other codecs, run against the versions that it names. */
class PeerBehaviourTest {
  @Test
  void nettysProtobufDecoderWaitsForTwoGigabytes() {
    Recorder seen = new Recorder();
    channel(new ProtobufVarint32FrameDecoder(), seen)
        .writeInbound(buffer("ff ff ff ff 07"), buffer("41*9000000"));
    assertEquals("-", seen.toString());
    assertTrue(alloc().liveBytes() >= 9_000_000);
  }

  @Test
  void nettysDecodersAreSilentAboutAnUnfinishedFrame() {
    assertEquals("-", events(new ProtobufVarint32FrameDecoder(), "05 41"));
    assertEquals("-", events(new LengthFieldBasedFrameDecoder(9, 0, 1, 0, 1), "05 41"));
  }

  @Test
  void nettysProtobufDecoderCanBeGivenALimitOnItsPayload() {
    assertEquals("[41] TOO_LONG", events(new ProtobufVarint32FrameDecoder(1), "01 41 02 42 43"));
  }

  @Test
  void nettysFixedWidthDecoderGoesOnAfterACorruptLength() {
    assertEquals(
        "CORRUPT [41]", events(new LengthFieldBasedFrameDecoder(9, 0, 1, -2, 1), "00", "03 41"));
  }

  @Test
  void nettysFixedWidthDecoderCountsAndKeepsItsLengthField() {
    assertEquals("[01 41] TOO_LONG", events(new LengthFieldBasedFrameDecoder(2, 0, 1), "01 41 02"));
  }

  @Test
  void nettysFixedWidthDecoderDeliversAfterAClose() {
    Recorder seen = new Recorder().on(0, ChannelHandlerContext::close);
    channel(new LengthFieldBasedFrameDecoder(9, 0, 1, 0, 1), seen)
        .writeInbound(buffer("01 41 01 42"));
    assertEquals("[41] [42]", seen.toString());
  }

  @Test
  void nettysPrependerAddsItsAdjustmentToThePrefix() {
    EmbeddedChannel channel = channel(new LengthFieldPrepender(1, -2));
    channel.writeOutbound(buffer("41 aa bb"));
    assertEquals("01 41 aa bb", Bytes.show(Bytes.sent(channel)));
  }

  @Test
  void bungeeCordRefusesAnEmptyFrame() {
    assertTrue(events(new Varint21FrameDecoder(), "00").startsWith("CORRUPT"));
  }

  private static String events(ChannelHandler decoder, String... reads) {
    Recorder seen = new Recorder();
    EmbeddedChannel channel = channel(decoder, seen);
    for (String read : reads) {
      channel.writeInbound(buffer(read));
    }
    channel.close();
    return seen.toString();
  }
}
