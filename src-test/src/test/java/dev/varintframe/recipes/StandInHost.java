package dev.varintframe.recipes;

import dev.varintframe.frame.BatchingVarIntFrameEncoder;
import dev.varintframe.frame.Framing;
import dev.varintframe.frame.VarIntFrameDecoder;
import dev.varintframe.number.VarInts;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.handler.codec.MessageToByteEncoder;
import io.netty.handler.codec.MessageToMessageDecoder;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** As much of a Minecraft proxy as the recipe for relaying touches. It knows nothing of runs. */
final class StandInHost {
  enum State {
    LOGIN,
    PLAY,
    CONFIGURATION
  }

  record Packet(int id, byte[] body) {}

  static final int NEXT_STATE = 0x02;
  static final int SWITCH_BACKEND = 0x03;
  static final int KICK = 0x04;

  /** The id of the one packet that the host rewrites, for each protocol version. */
  private static final Map<Integer, Integer> CHAT = Map.of(1, 0x10, 2, 0x11);

  private StandInHost() {}

  /** One side of a player's session. */
  static final class Connection extends ChannelInboundHandlerAdapter implements HostRelay.Side {
    final Channel channel;
    final int version;
    State state = State.LOGIN;
    Connection peer;
    Connection nextPeer;
    HostRelay relay;
    Runnable afterPacket = () -> {};
    final List<Throwable> errors = new ArrayList<>();
    String kickedWith;
    long packets;
    long bytes;
    long maxBytes = Long.MAX_VALUE;
    int decoded;

    Connection(Channel channel, int version) {
      this.channel = channel;
      this.version = version;
      channel
          .pipeline()
          .addLast("frame-decoder", new VarIntFrameDecoder(Framing.minecraft()))
          .addLast("frame-encoder", new BatchingVarIntFrameEncoder(Framing.minecraft()))
          .addLast("packet-decoder", new Decoder())
          .addLast("packet-encoder", new Encoder())
          .addLast("handler", this);
    }

    void switchOn(Framing framing) {
      relay = HostRelay.switchOn(this, framing);
    }

    void link(Connection backend) {
      peer = backend;
      backend.peer = this;
      relay.link(backend.relay);
    }

    @Override
    public Channel channel() {
      return channel;
    }

    @Override
    public boolean isPlaying() {
      return state == State.PLAY;
    }

    @Override
    public boolean handles(int id) {
      return id == NEXT_STATE || id == SWITCH_BACKEND || id == KICK || id == CHAT.get(version);
    }

    @Override
    public boolean count(int morePackets, long moreBytes) {
      packets += morePackets;
      bytes += moreBytes;
      if (bytes > maxBytes) {
        kick("You are sending too much.");
      }
      return kickedWith == null;
    }

    private void kick(String reason) {
      if (kickedWith == null) {
        kickedWith = reason;
        channel
            .writeAndFlush(new Packet(KICK, new byte[0]))
            .addListener(ChannelFutureListener.CLOSE);
      }
    }

    @Override
    public void channelRead(ChannelHandlerContext ctx, Object message) {
      Packet packet = (Packet) message;
      decoded++;
      count(1, 1 + packet.body.length);
      if (packet.id == SWITCH_BACKEND) {
        link(nextPeer);
        return;
      }
      if (packet.id == NEXT_STATE) {
        state = state == State.PLAY ? State.CONFIGURATION : State.PLAY;
        peer.state = state;
      } else if (packet.id == CHAT.get(version)) {
        packet.body[0]++;
      }
      peer.relay.send(packet);
      afterPacket.run();
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext ctx, Throwable cause) {
      errors.add(cause);
      kick(HostRelay.kickMessage(cause));
    }
  }

  private static final class Decoder extends MessageToMessageDecoder<ByteBuf> {
    @Override
    protected void decode(ChannelHandlerContext ctx, ByteBuf packet, List<Object> out) {
      out.add(new Packet(VarInts.readInt(packet), ByteBufUtil.getBytes(packet)));
    }
  }

  private static final class Encoder extends MessageToByteEncoder<Packet> {
    @Override
    protected void encode(ChannelHandlerContext ctx, Packet packet, ByteBuf out) {
      VarInts.writeInt(out, packet.id);
      out.writeBytes(packet.body);
    }
  }
}
