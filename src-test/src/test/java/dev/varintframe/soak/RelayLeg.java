package dev.varintframe.soak;

import dev.varintframe.frame.BackPressureHandler;
import dev.varintframe.frame.BatchingVarIntFrameEncoder;
import dev.varintframe.frame.FrameForwarder;
import dev.varintframe.frame.Framing;
import dev.varintframe.frame.RelayingVarIntFrameDecoder;
import dev.varintframe.frame.VarIntFrameDecoder;
import dev.varintframe.minecraft.Compression;
import dev.varintframe.minecraft.Encryption;
import dev.varintframe.minecraft.PacketFilter;
import dev.varintframe.testing.Cipher8;
import io.netty.bootstrap.Bootstrap;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOption;
import java.net.InetAddress;
import java.util.concurrent.ForkJoinPool;
import java.util.function.Consumer;

/** One side of the soak's relay. It wants one packet in four, and pauses after each of those. */
final class RelayLeg extends ChannelInboundHandlerAdapter {

  private static final PacketFilter WANTED = PacketFilter.ids(id -> id % 4 == 0);

  private final VarIntFrameDecoder decoder;
  private final Consumer<Throwable> errors;
  private final FrameForwarder forwarder = new FrameForwarder();
  private Channel other;

  private RelayLeg(Channel channel, Framing framing, int threshold, Consumer<Throwable> errors) {
    this.errors = errors;
    decoder = new RelayingVarIntFrameDecoder(framing, WANTED);
    channel.pipeline().addLast(decoder, new BatchingVarIntFrameEncoder(framing), forwarder, this);
    Compression.defaults().apply(channel.pipeline(), threshold);
  }

  /** Encrypts a client's connection, and holds it in a pause until there is one to the backend. */
  static void connect(
      Channel client,
      int backendPort,
      int backendThreshold,
      Framing framing,
      Consumer<Throwable> errors) {
    RelayLeg near = new RelayLeg(client, framing, Packing.THRESHOLD, errors);
    Encryption.apply(client.pipeline(), Cipher8.KEY);
    near.decoder.pause();
    ChannelFuture backend =
        new Bootstrap()
            .group(client.eventLoop())
            .channel(client.getClass())
            .option(ChannelOption.ALLOCATOR, client.alloc())
            .handler(new ChannelInboundHandlerAdapter())
            .connect(InetAddress.getLoopbackAddress(), backendPort);

    client.closeFuture().addListener(closed -> backend.channel().close());
    backend.channel().closeFuture().addListener(closed -> client.close());
    backend.addListener(
        connected -> {
          if (connected.isSuccess()) {
            new RelayLeg(backend.channel(), framing, backendThreshold, errors).forwardTo(client);
            near.forwardTo(backend.channel());
            near.decoder.resume();
          }
        });
  }

  private void forwardTo(Channel channel) {
    other = channel;
    forwarder.setDestination(channel);
    channel.pipeline().addFirst(new BackPressureHandler(decoder));
  }

  @Override
  public void channelRead(ChannelHandlerContext ctx, Object packet) {
    other.write(packet, other.voidPromise());
    decoder.pause();
    ForkJoinPool.commonPool().execute(decoder::resume);
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext ctx, Throwable cause) {
    errors.accept(cause);
    ctx.close();
  }
}
