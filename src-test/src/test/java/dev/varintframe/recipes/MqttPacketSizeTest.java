package dev.varintframe.recipes;

import static dev.varintframe.recipes.MqttPacketSize.mqtt5;
import static dev.varintframe.testing.Errors.assertFails;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.varintframe.frame.Framing;
import dev.varintframe.frame.VarIntFrameDecoder;
import dev.varintframe.frame.VarIntFrameEncoder;
import dev.varintframe.testing.Bytes;
import dev.varintframe.testing.Leaks;
import dev.varintframe.testing.Recorder;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelPipeline;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.handler.codec.mqtt.MqttEncoder;
import io.netty.handler.codec.mqtt.MqttMessageBuilders;
import io.netty.handler.codec.mqtt.MqttQoS;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The manual's recipe for MQTT's Maximum Packet Size, on packets from Netty's own encoder. */
class MqttPacketSizeTest {
  @ParameterizedTest
  @CsvSource({
    "129, 127",
    "130, 127",
    "131, 128",
    "16386, 16383",
    "16387, 16383",
    "16388, 16384",
    "2097155, 2097151",
    "2097156, 2097151",
    "2097157, 2097152"
  })
  void aPacketPassesEitherWayExactlyIfAllItsBytesFit(int maximum, int limit) {
    Framing framing = mqtt5(maximum);
    assertEquals(limit, framing.maxFrameLength());
    for (int remaining = limit - 1; remaining <= limit + 2; remaining++) {
      byte[] packet = publish(remaining);
      boolean fits = packet.length <= maximum;
      Recorder seen = new Recorder();
      EmbeddedChannel channel =
          Leaks.channel(new VarIntFrameDecoder(framing), new VarIntFrameEncoder(framing), seen);
      channel.writeInbound(Leaks.buffer(packet));
      assertEquals(!fits, seen.events.equals(List.of("TOO_LONG")));
      assertEquals(fits, channel.writeAndFlush(Leaks.buffer(new byte[1 + remaining])).isSuccess());
      assertEquals(fits ? packet.length : 0, Bytes.sent(channel).length);
    }
  }

  @Test
  void theSmallestAndTheLargestMaximumWork() {
    assertEquals(0, mqtt5(2).maxFrameLength());
    assertEquals(268_435_454, mqtt5(268_435_459).maxFrameLength());
    assertEquals(268_435_455, mqtt5(0xffff_ffffL).maxFrameLength());
    assertFails(IllegalArgumentException.class, () -> mqtt5(1), "two bytes");
  }

  @Test
  void eachDirectionHasItsOwnMaximum() {
    int ours = 20;
    int theirs = 10;
    EmbeddedChannel channel = Leaks.channel();
    ChannelPipeline pipeline = channel.pipeline();
    pipeline.addLast(new VarIntFrameDecoder(mqtt5(ours)), new VarIntFrameEncoder(Framing.mqtt()));
    assertTrue(channel.writeAndFlush(Leaks.buffer("30 00*30")).isSuccess());

    pipeline.replace(VarIntFrameEncoder.class, "encoder", new VarIntFrameEncoder(mqtt5(theirs)));
    assertTrue(channel.writeAndFlush(Leaks.buffer("30 00*8")).isSuccess());
    assertFalse(channel.writeAndFlush(Leaks.buffer("30 00*9")).isSuccess());
    assertEquals(32 + theirs, Bytes.sent(channel).length);

    Recorder seen = new Recorder();
    pipeline.addLast(seen);
    channel.writeInbound(Leaks.buffer("30 12 00*18 30 13 00*19"));
    assertEquals("[30 00*18] TOO_LONG", seen.toString());
  }

  /** A topic of one letter takes three bytes of the Remaining Length. */
  private static byte[] publish(int remainingLength) {
    EmbeddedChannel netty = Leaks.channel(MqttEncoder.INSTANCE);
    netty.writeOutbound(
        MqttMessageBuilders.publish()
            .topicName("t")
            .qos(MqttQoS.AT_MOST_ONCE)
            .payload(Unpooled.wrappedBuffer(new byte[remainingLength - 3]))
            .build());
    return Bytes.sent(netty);
  }
}
