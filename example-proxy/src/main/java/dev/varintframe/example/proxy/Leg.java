package dev.varintframe.example.proxy;

import dev.varintframe.frame.BatchingVarIntFrameEncoder;
import dev.varintframe.frame.EncodedFrames;
import dev.varintframe.frame.Framing;
import dev.varintframe.frame.RelayingVarIntFrameDecoder;
import dev.varintframe.frame.VarIntFrameDecoder;
import dev.varintframe.minecraft.Compression;
import dev.varintframe.minecraft.PacketFilter;
import dev.varintframe.number.VarInts;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.handler.timeout.WriteTimeoutHandler;
import io.netty.util.ReferenceCountUtil;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** One of a player's two connections, with back-pressure from the other. Both share a thread. */
abstract class Leg extends ChannelInboundHandlerAdapter {

  final VarIntFrameDecoder decoder;
  private final Compression compression;
  private long packets;
  private long packetBytes;
  private @Nullable String inspectedAs;
  private @Nullable Channel channel;
  private boolean closing;

  Leg(Framing framing, Compression compression) {
    this.compression = compression;
    decoder = new RelayingVarIntFrameDecoder(framing, this::isWanted);
  }

  abstract Leg other();

  /** Whether this frame is for {@link #receive}. All others go to the other leg as they are. */
  abstract boolean wants(ByteBuf frame);

  /** Borrows a packet. */
  abstract void receive(ByteBuf packet);

  void attach(Channel connection, int writeSeconds, @Nullable String inspectAs) {
    channel = connection;
    inspectedAs = inspectAs;
    connection
        .pipeline()
        .addLast(
            new WriteTimeoutHandler(writeSeconds),
            new BatchingVarIntFrameEncoder(Framing.minecraft()),
            decoder,
            this);
  }

  final Channel channel() {
    return Objects.requireNonNull(channel);
  }

  final boolean isUp() {
    return channel != null && channel.isActive() && !closing;
  }

  final void send(Object message) {
    if (isUp()) {
      channel().write(message, channel().voidPromise());
    } else {
      ReferenceCountUtil.release(message);
    }
  }

  final int threshold() {
    return Compression.threshold(channel().pipeline());
  }

  final void compress(int threshold) {
    if (isUp()) {
      compression.apply(channel().pipeline(), threshold);
    }
  }

  final String traffic() {
    return packets + " packets of " + packetBytes + " bytes";
  }

  /** From here on bytes pass as they are. Decoders go last, since they hand on what they hold. */
  final void stepAside() {
    for (Leg leg : new Leg[] {this, other()}) {
      compression.apply(leg.channel().pipeline(), -1);
      leg.channel().pipeline().remove(BatchingVarIntFrameEncoder.class);
    }
    other().channel().pipeline().remove(other().decoder);
    channel().pipeline().remove(decoder);
  }

  final void closeWhenSent() {
    if (isUp()) {
      closing = true;
      channel().writeAndFlush(Unpooled.EMPTY_BUFFER).addListener(ChannelFutureListener.CLOSE);
    }
  }

  @Override
  public final void channelRead(ChannelHandlerContext ctx, Object message) {
    if (message instanceof EncodedFrames run) {
      packets += run.frameCount();
      packetBytes += run.packetBytes();
      // The other leg's encoder converts the run if its threshold differs.
      other().send(run);
      return;
    }
    ByteBuf packet = (ByteBuf) message;
    packets++;
    packetBytes += packet.readableBytes();
    try {
      receive(packet);
    } finally {
      packet.release();
    }
  }

  @Override
  public final void channelReadComplete(ChannelHandlerContext ctx) {
    if (other().isUp()) {
      other().channel().flush();
    }
  }

  @Override
  public final void channelWritabilityChanged(ChannelHandlerContext ctx) {
    if (other().isUp()) {
      other().channel().config().setAutoRead(ctx.channel().isWritable());
    }
  }

  @Override
  public final void exceptionCaught(ChannelHandlerContext ctx, Throwable cause) {
    if (!closing) {
      closing = true;
      System.err.println("closing " + ctx.channel().remoteAddress() + ": " + cause);
    }
    ctx.flush().close();
  }

  private boolean isWanted(ByteBuf frame) {
    if (inspectedAs != null) {
      PacketFilter.ids(id -> print(id, frame.duplicate())).test(frame);
    }
    return wants(frame);
  }

  private boolean print(int id, ByteBuf frame) {
    int size = frame.readableBytes();
    int inflated = threshold() < 0 ? 0 : VarInts.readInt(frame);
    String packet = inflated == 0 ? "" + frame.readableBytes() : inflated + " compressed";
    System.out.printf("%s id=0x%02x frame=%d packet=%s%n", inspectedAs, id, size, packet);
    return false;
  }
}
