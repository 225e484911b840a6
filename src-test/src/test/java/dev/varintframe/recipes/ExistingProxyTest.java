package dev.varintframe.recipes;

import static dev.varintframe.testing.CompressionCheck.claim;
import static dev.varintframe.testing.CompressionCheck.deflate;
import static dev.varintframe.testing.Leaks.buffer;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.varintframe.frame.EncodedFrames;
import dev.varintframe.frame.FrameRateException;
import dev.varintframe.frame.Framing;
import dev.varintframe.frame.RelayingVarIntFrameDecoder;
import dev.varintframe.minecraft.Compression;
import dev.varintframe.minecraft.PacketFilter;
import dev.varintframe.recipes.StandInHost.Connection;
import dev.varintframe.recipes.StandInHost.State;
import dev.varintframe.testing.Bytes;
import dev.varintframe.testing.PlainFrames;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelPipeline;
import io.netty.handler.codec.CorruptedFrameException;
import io.netty.handler.codec.MessageToMessageCodec;
import java.util.List;
import java.util.function.Predicate;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * The recipe for relaying in an existing proxy. The client has compression, and its backends do
 * not.
 */
class ExistingProxyTest {
  static Predicate<ByteBuf> filter(Connection connection) {
    PacketFilter handled = PacketFilter.ids(connection::handles);
    return frame -> !mayRelay(connection) || !mayRelay(connection.peer) || handled.test(frame);
  }

  static boolean mayRelay(Connection connection) {
    return connection != null && connection.state == State.PLAY && !connection.hasPlugin;
  }

  static class RunForwarder extends ChannelInboundHandlerAdapter {
    private final Connection connection;

    RunForwarder(Connection connection) {
      this.connection = connection;
    }

    @Override
    public void channelRead(ChannelHandlerContext ctx, Object message) {
      if (!(message instanceof EncodedFrames run)) {
        ctx.fireChannelRead(message);
      } else if (connection.count(run.frameCount(), run.packetBytes())) {
        connection
            .peer
            .channel
            .write(run)
            .addListener(
                write -> {
                  if (!write.isSuccess()) {
                    ctx.fireExceptionCaught(write.cause()).close();
                  }
                });
      } else {
        run.release();
        ctx.close();
      }
    }

    @Override
    public void channelReadComplete(ChannelHandlerContext ctx) {
      if (connection.peer != null) {
        connection.peer.channel.flush();
      }
      ctx.fireChannelReadComplete();
    }
  }

  static void switchOn(Connection connection) {
    Framing framing = Framing.minecraft().withMaxFrameRate(500, 2000);
    ChannelPipeline pipeline = connection.channel.pipeline();
    pipeline.addBefore("handler", "run-forwarder", new RunForwarder(connection));
    pipeline.replace(
        "frame-decoder",
        "frame-decoder",
        new RelayingVarIntFrameDecoder(framing, filter(connection)));
  }

  private Connection client;
  private Connection backend;

  @ParameterizedTest
  @CsvSource({"1, 10 42, 11 41", "2, 10 41, 11 42"})
  void runsAndTheHostsPacketsKeepTheirOrderAndShareOneWrite(
      int version, String first, String second) {
    logIn(version);
    backend.channel.writeInbound(buffer("02 20 41  02 10 41  02 21 41  02 11 41  02 22 41"));
    assertEquals(1, client.channel.outboundMessages().size());
    assertEquals(
        "03 00 20 41 03 00 " + first + " 03 00 21 41 03 00 " + second + " 03 00 22 41",
        sentTo(client));
    assertEquals("2 6 11", backend.decoded + " " + backend.packets + " " + backend.bytes);
  }

  @Test
  void outsideThePlayStateTheHostSeesEverythingEvenWithinOneRead() {
    logIn(1);
    backend.channel.writeInbound(buffer("01 20  01 02  01 21  01 22  01 02  01 23"));
    assertEquals("02 00 20 02 00 02 02 00 21 02 00 22 02 00 02 02 00 23", sentTo(client));
    assertEquals(1 + 4, backend.decoded);
  }

  @Test
  void afterASwitchOfBackendTheRestOfTheReadGoesToTheNewOne() {
    logIn(1);
    client.nextPeer = new Connection(1);
    client.nextPeer.state = State.PLAY;
    client.channel.writeInbound(buffer("02 00 20  02 00 03  02 00 21"));
    assertEquals("01 20, 01 21", sentTo(backend) + ", " + sentTo(client.peer));
  }

  @Test
  void theHostsLimitSeesWhatACompressedPacketWouldInflateTo() {
    logIn(1);
    client.maxBytes = 5000;
    byte[] packet = Bytes.parse("20*3000");
    byte[] frame = PlainFrames.encode(Framing.minecraft(), claim(3000, deflate(packet)));
    client.channel.writeInbound(buffer(frame), buffer(frame));
    assertFalse(client.channel.isOpen());
    backend.channel.flush();
    assertEquals("b8 17 20*3000", sentTo(backend));
  }

  @Test
  void aBadPacketEndsTheConnectionThatItCameFrom() {
    logIn(1);
    byte[] frame =
        PlainFrames.encode(Framing.minecraft(), claim(3001, deflate(Bytes.parse("20*3000"))));
    assertThrows(CorruptedFrameException.class, () -> client.channel.writeInbound(buffer(frame)));
    assertEquals(List.of(false, true), List.of(client.channel.isOpen(), backend.channel.isOpen()));
  }

  @Test
  void theFrameRateCoversWhatTheHostNoLongerSees() {
    logIn(1);
    assertThrows(
        FrameRateException.class,
        () -> client.channel.writeInbound(buffer("02 00 20 ".repeat(99_000))));
    assertEquals(0, client.decoded);
  }

  @Test
  void aPluginOnEitherSideSeesEveryPacket() {
    logIn(1);
    client.hasPlugin = true;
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
    backend.channel.writeInbound(buffer("01 20 01 21"));
    client.channel.writeInbound(buffer("02 00 20"));
    assertEquals("02 00 30 02 00 30, 01 31", sentTo(client) + ", " + sentTo(backend));
  }

  private void logIn(int version) {
    client = new Connection(version);
    backend = new Connection(version);
    client.peer = backend;
    backend.peer = client;
    switchOn(client);
    switchOn(backend);
    Compression.defaults().apply(client.channel.pipeline(), 256);
    backend.channel.writeInbound(buffer("01 02"));
    assertEquals("02 00 02", sentTo(client));
  }

  private static String sentTo(Connection connection) {
    return Bytes.show(Bytes.sent(connection.channel));
  }
}
