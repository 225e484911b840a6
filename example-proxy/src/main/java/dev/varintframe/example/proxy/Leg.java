package dev.varintframe.example.proxy;

import dev.varintframe.frame.BatchingVarIntFrameEncoder;
import dev.varintframe.frame.Framing;
import dev.varintframe.frame.VarIntFrameDecoder;
import dev.varintframe.minecraft.Compression;
import dev.varintframe.minecraft.CompressionDecoder;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelPipeline;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** One of a player's two connections, with back-pressure from the other. Both share a thread. */
abstract class Leg extends ChannelInboundHandlerAdapter {
  private static final int LINGER_SECONDS = 30;

  final VarIntFrameDecoder decoder = new VarIntFrameDecoder(Framing.minecraft());

  /** Whether frames on this connection start with a data length. */
  boolean compressed;

  private @Nullable Channel channel;
  private boolean closing;

  abstract Leg other();

  void attach(Channel connection, String direction, boolean inspect) {
    channel = connection;
    ChannelPipeline pipeline = connection.pipeline();
    pipeline.addLast("encoder", new BatchingVarIntFrameEncoder(Framing.minecraft()));
    pipeline.addLast("decoder", decoder);
    if (inspect) {
      pipeline.addLast("inspector", new Inspector(direction, () -> compressed));
      // Holds the place of any later decompression, so that the inspector sees the wire's sizes.
      pipeline.addLast(new CompressionDecoder(Compression.defaults(), -1));
    }
    pipeline.addLast(this);
  }

  final Channel channel() {
    return Objects.requireNonNull(channel);
  }

  final boolean isUp() {
    return channel != null && channel.isActive() && !closing;
  }

  final void send(ByteBuf bytes) {
    if (isUp()) {
      channel().write(bytes, channel().voidPromise());
    } else {
      bytes.release();
    }
  }

  /**
   * From here on bytes pass as they are. All encoders go first, because a decoder that is removed
   * hands on its unconsumed bytes, and those must not be framed on their way out.
   */
  static void removeCodecs(Leg... legs) {
    for (String name : List.of("encoder", "inspector", "decoder")) {
      for (Leg leg : legs) {
        if (leg.channel().pipeline().get(name) != null) {
          leg.channel().pipeline().remove(name);
        }
      }
    }
  }

  final void closeWhenSent() {
    if (isUp()) {
      closing = true;
      Channel leaving = channel().flush();
      Future<?> patience =
          leaving.eventLoop().schedule(() -> leaving.close(), LINGER_SECONDS, TimeUnit.SECONDS);
      // From in front of the encoder, which would make a frame of the empty buffer.
      leaving
          .pipeline()
          .firstContext()
          .writeAndFlush(Unpooled.EMPTY_BUFFER)
          .addListener(ChannelFutureListener.CLOSE)
          .addListener(done -> patience.cancel(false));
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
}
