package dev.varintframe.recipes;

import dev.varintframe.frame.VarIntFrameDecoder;
import dev.varintframe.frame.VarIntFrameEncoder;
import io.netty.bootstrap.ServerBootstrap;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;

/** The recipe for a slow service on a TCP connection. The streams' tests use its handler too. */
class ReplierTest extends BackPressureContract {
  static class Replier extends SimpleChannelInboundHandler<ByteBuf> {
    private final VarIntFrameDecoder decoder;
    private final Function<byte[], CompletableFuture<byte[]>> service;

    Replier(VarIntFrameDecoder decoder, Function<byte[], CompletableFuture<byte[]>> service) {
      this.decoder = decoder;
      this.service = service;
    }

    @Override
    protected void channelRead0(ChannelHandlerContext ctx, ByteBuf request) {
      decoder.pause();
      service
          .apply(ByteBufUtil.getBytes(request))
          .whenComplete(
              (reply, failure) -> {
                if (failure != null) {
                  ctx.close();
                } else {
                  ctx.writeAndFlush(Unpooled.wrappedBuffer(reply))
                      .addListener(ChannelFutureListener.CLOSE_ON_FAILURE)
                      .addListener(sent -> decoder.resume());
                }
              });
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext ctx, Throwable cause) {
      ctx.close();
    }
  }

  @Override
  Peer connect() throws Exception {
    EventLoopGroup loop = new MultiThreadIoEventLoopGroup(1, NioIoHandler.newFactory());
    open.add(() -> loop.shutdownGracefully(0, 2, TimeUnit.SECONDS).sync());
    Channel server =
        new ServerBootstrap()
            .group(loop)
            .channel(NioServerSocketChannel.class)
            .childHandler(
                new ChannelInitializer<>() {
                  @Override
                  protected void initChannel(Channel channel) {
                    VarIntFrameDecoder decoder = new VarIntFrameDecoder(framing);
                    channel
                        .pipeline()
                        .addLast(
                            decoder,
                            new VarIntFrameEncoder(framing),
                            new Replier(decoder, service));
                  }
                })
            .bind(InetAddress.getLoopbackAddress(), 0)
            .sync()
            .channel();
    return tcpPeer(((InetSocketAddress) server.localAddress()).getPort());
  }
}
