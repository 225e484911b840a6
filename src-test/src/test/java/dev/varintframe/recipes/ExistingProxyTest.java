package dev.varintframe.recipes;

import static dev.varintframe.testing.CompressionCheck.claim;
import static dev.varintframe.testing.CompressionCheck.deflate;
import static dev.varintframe.testing.Leaks.buffer;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;

import dev.varintframe.frame.Framing;
import dev.varintframe.minecraft.Compression;
import dev.varintframe.recipes.StandInHost.Connection;
import dev.varintframe.recipes.StandInHost.Packet;
import dev.varintframe.recipes.StandInHost.State;
import dev.varintframe.testing.Bytes;
import dev.varintframe.testing.PlainFrames;
import dev.varintframe.testing.Recorder;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.EncoderException;
import io.netty.handler.codec.MessageToMessageCodec;
import io.netty.handler.flow.FlowControlHandler;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * The recipe for relaying in an existing proxy. The client has compression, and its backends do
 * not.
 */
class ExistingProxyTest {
  private final List<StallingChannel> channels = new ArrayList<>();
  private Connection client;
  private Connection backend;

  @AfterEach
  void closeAll() {
    channels.forEach(StallingChannel::finishAndReleaseAll);
  }

  @ParameterizedTest
  @CsvSource({"1, 10 42, 11 41", "2, 10 41, 11 42"})
  void runsAndTheHostsPacketsKeepTheirOrderAndShareOneWrite(
      int version, String first, String second) {
    logIn(version);
    embedded(backend).writeInbound(buffer("02 20 41  02 10 41  02 21 41  02 11 41  02 22 41"));
    assertEquals(1, embedded(client).outboundMessages().size());
    assertEquals(
        "03 00 20 41 03 00 " + first + " 03 00 21 41 03 00 " + second + " 03 00 22 41",
        sentTo(client));
    assertEquals("2 6 11", backend.decoded + " " + backend.packets + " " + backend.bytes);
  }

  @Test
  void outsideThePlayStateTheHostSeesEverythingEvenWithinOneRead() {
    logIn(1);
    embedded(backend).writeInbound(buffer("01 20  01 02  01 21  01 22  01 02  01 23"));
    assertEquals("02 00 20 02 00 02 02 00 21 02 00 22 02 00 02 02 00 23", sentTo(client));
    assertEquals(1 + 4, backend.decoded);
  }

  @Test
  void afterASwitchOfBackendTheRestOfTheReadGoesToTheNewOne() {
    logIn(1);
    client.nextPeer = playingBackend();
    embedded(client).writeInbound(buffer("02 00 20  02 00 03  02 00 21"));
    assertEquals("01 20, 01 21", sentTo(backend) + ", " + sentTo(client.peer));
  }

  @Test
  void theHostsLimitSeesWhatACompressedPacketWouldInflateTo() {
    logIn(1);
    client.maxBytes = 5000;
    byte[] packet = Bytes.parse("20*3000");
    byte[] frame = PlainFrames.encode(Framing.minecraft(), claim(3000, deflate(packet)));
    embedded(client).writeInbound(buffer(frame), buffer(frame));
    assertFalse(client.channel.isOpen());
    backend.channel.flush();
    assertEquals("b8 17 20*3000", sentTo(backend));
  }

  @Test
  void aBadPacketEndsTheConnectionThatItCameFrom() {
    logIn(1);
    byte[] frame =
        PlainFrames.encode(Framing.minecraft(), claim(3001, deflate(Bytes.parse("20*3000"))));
    embedded(client).writeInbound(buffer(frame));
    assertEquals("A packet was not valid.", client.kickedWith);
    assertEquals(List.of(false, true), List.of(client.channel.isOpen(), backend.channel.isOpen()));
  }

  @Test
  void aClientMaySendAsFastAsTheHostAllows() {
    logIn(1);
    embedded(client).writeInbound(buffer("02 00 20 ".repeat(9000)));
    assertEquals("01 20 ".repeat(9000).trim(), sentTo(backend));
    assertEquals(9000, client.relay.frameCount());
  }

  @Test
  void theHostsOwnRateCoversWhatItNoLongerSeesAndThePlayerReadsTheHostsText() {
    logIn(1, Framing.minecraft().withMaxFrameRate(4096, 4096));
    embedded(client).writeInbound(buffer("02 00 20 ".repeat(99_000)));
    assertEquals(0, client.decoded);
    assertEquals("You are sending too many packets.", client.kickedWith);
  }

  @Test
  void theHostsFramingStillHolds() {
    logIn(1, Framing.minecraft().withEmptyFrames(Framing.EmptyFrames.REFUSE).withMaxFrameLength(9));
    embedded(client).writeInbound(buffer("00"));
    embedded(backend).writeInbound(buffer("0a"));
    assertEquals("A packet was not valid.", client.kickedWith);
    assertEquals("A packet was too large.", backend.kickedWith);
  }

  @Test
  void aClientOutlivesItsBackendAndReachesTheLobby() {
    logIn(1);
    backend.channel.close();
    embedded(client).writeInbound(buffer("02 00 1c"));
    Connection lobby = playingBackend();
    client.link(lobby);
    embedded(client).writeInbound(buffer("02 00 1d"));
    embedded(lobby).writeInbound(buffer("01 1e"));
    assertEquals("01 1d, 02 00 1e", sentTo(lobby) + ", " + sentTo(client));
  }

  @Test
  void theOldBackendsPacketsAreDropped() {
    logIn(1);
    client.link(playingBackend());
    embedded(backend).writeInbound(buffer("01 1c"));
    client.channel.flush();
    assertEquals("", sentTo(client));
  }

  @Test
  void aPacketThatNoReadWillFlushIsSentAtOnce() {
    logIn(1);
    client.relay.send(new Packet(0x30, new byte[0]));
    assertEquals("02 00 30", sentTo(client));
    client.afterPacket = () -> client.relay.send(new Packet(0x31, new byte[0]));
    client.channel.pipeline().fireChannelRead(buffer("03 00 10 41"));
    assertEquals("02 00 31", sentTo(client));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aPacketThatCannotBeEncodedIsReportedToTheHost(boolean withinARead) {
    logIn(1);
    Runnable sendBadPacket = () -> client.relay.send(new Packet(0x30, null));
    if (withinARead) {
      backend.afterPacket = sendBadPacket;
      embedded(backend).writeInbound(buffer("02 10 41"));
    } else {
      sendBadPacket.run();
    }
    assertEquals(
        List.of(EncoderException.class), client.errors.stream().map(Object::getClass).toList());
  }

  @Test
  void aPlayerWhoPassesTheHostsLimitGetsItsKickPacket() {
    logIn(1);
    client.maxBytes = 1;
    embedded(client).writeInbound(buffer("03 00 20 41  03 00"));
    assertEquals("02 00 04", sentTo(client));
    assertEquals("", sentTo(backend));
    assertFalse(client.channel.isOpen());
  }

  @Test
  void aSlowClientHoldsBackItsBackend() {
    logIn(1);
    embedded(client).setWritable(false);
    embedded(backend).writeInbound(buffer("01 20"));
    assertEquals("", sentTo(client));
    embedded(client).setWritable(true);
    assertEquals("02 00 20", sentTo(client));
  }

  @Test
  void aSlowBackendHoldsBackItsClient() {
    logIn(1);
    embedded(backend).setWritable(false);
    embedded(client).writeInbound(buffer("02 00 20"));
    assertEquals("", sentTo(backend));
    embedded(backend).setWritable(true);
    assertEquals("01 20", sentTo(backend));
  }

  @Test
  void aClientThatHasAlreadyStalledHoldsBackItsNewBackend() {
    logIn(1);
    embedded(client).setWritable(false);
    Connection lobby = playingBackend();
    client.link(lobby);
    embedded(lobby).writeInbound(buffer("01 20"));
    assertEquals("", sentTo(client));
    embedded(client).setWritable(true);
    assertEquals("02 00 20", sentTo(client));
  }

  @Test
  void whatAStalledBackendHeldBackGoesToTheNewOne() {
    logIn(1);
    embedded(backend).setWritable(false);
    embedded(client).writeInbound(buffer("02 00 20  03 00 10 41  02 00 21"));
    Connection lobby = playingBackend();
    client.link(lobby);
    assertEquals("01 20 02 10 42 01 21", sentTo(lobby));
    assertEquals("", sentTo(backend));
  }

  @Test
  void aBackendThatConnectsAfterItsClientHasLeftIsNotHeld() {
    logIn(1);
    client.channel.close();
    Connection lobby = playingBackend();
    client.link(lobby);
    embedded(lobby).writeInbound(buffer("02 10 41"));
    assertEquals(1, lobby.decoded);
  }

  @Test
  void nothingIsRelayedPastAChangeOfStateThatWaitsInTheHostsQueue() {
    logIn(1);
    backend.channel.pipeline().addBefore("relay", "flow-control", new FlowControlHandler());
    backend.afterPacket = () -> backend.channel.config().setAutoRead(false);
    embedded(backend).writeInbound(buffer("02 10 41  01 02  01 21"));
    assertEquals(State.PLAY, backend.state);
    backend.afterPacket = () -> {};
    backend.channel.config().setAutoRead(true);
    client.channel.flush();
    assertEquals("03 00 10 42 02 00 02 02 00 21", sentTo(client));
    assertEquals(0, backend.relay.frameCount());
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aPluginThatArrivesDuringPlaySeesEveryLaterPacket(boolean withinARead) {
    logIn(1);
    Recorder plugin = new Recorder();
    Runnable inject =
        () -> backend.channel.pipeline().addBefore("packet-decoder", "plugin", plugin);
    embedded(backend).writeInbound(buffer("01 20"));
    assertEquals(1, backend.relay.frameCount());
    if (withinARead) {
      backend.afterPacket = inject;
    } else {
      inject.run();
    }
    embedded(backend)
        .writeInbound(buffer((withinARead ? "01 20 02 10 41 " : "") + "01 21 ".repeat(100)));
    assertEquals("[21] ".repeat(100).trim(), plugin.toString());
  }

  @Test
  void aPluginOnEitherSideSeesEveryPacket() {
    logIn(1);

    client
        .channel
        .pipeline()
        .addBefore(
            "packet-decoder",
            null,
            new MessageToMessageCodec<ByteBuf, ByteBuf>() {
              @Override
              protected void encode(ChannelHandlerContext ctx, ByteBuf packet, List<Object> out) {
                out.add(packet.setByte(0, 0x30).retain());
              }

              @Override
              protected void decode(ChannelHandlerContext ctx, ByteBuf packet, List<Object> out) {
                out.add(packet.setByte(packet.readerIndex(), 0x31).retain());
              }
            });
    embedded(backend).writeInbound(buffer("01 20 01 21"));
    embedded(client).writeInbound(buffer("02 00 20"));
    assertEquals("02 00 30 02 00 30, 01 31", sentTo(client) + ", " + sentTo(backend));
  }

  private Connection connect(int version) {
    StallingChannel channel = new StallingChannel();
    channels.add(channel);
    return new Connection(channel, version);
  }

  private Connection playingBackend() {
    Connection backend = connect(1);
    backend.switchOn(Framing.minecraft());
    backend.state = State.PLAY;
    return backend;
  }

  private void logIn(int version) {
    logIn(version, Framing.minecraft());
  }

  private void logIn(int version, Framing framing) {
    client = connect(version);
    backend = connect(version);
    client.switchOn(framing);
    backend.switchOn(framing);
    client.link(backend);
    Compression.defaults()
        .withHandlerNames("decompress", "compress")
        .apply(client.channel.pipeline(), 256);
    embedded(backend).writeInbound(buffer("01 02"));
    assertEquals("02 00 02", sentTo(client));
  }

  private static StallingChannel embedded(Connection connection) {
    return (StallingChannel) connection.channel;
  }

  private static String sentTo(Connection connection) {
    return Bytes.show(Bytes.sent(embedded(connection)));
  }
}
