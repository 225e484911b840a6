package dev.varintframe.recipes;

import io.netty.bootstrap.Bootstrap;
import io.netty.bootstrap.ServerBootstrap;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import io.netty.channel.socket.nio.NioSocketChannel;
import io.netty.handler.codec.http2.DefaultHttp2DataFrame;
import io.netty.handler.codec.http2.DefaultHttp2Headers;
import io.netty.handler.codec.http2.DefaultHttp2HeadersFrame;
import io.netty.handler.codec.http2.Http2FrameCodecBuilder;
import io.netty.handler.codec.http2.Http2HeadersFrame;
import io.netty.handler.codec.http2.Http2MultiplexHandler;
import io.netty.handler.codec.http2.Http2StreamChannelBootstrap;
import java.net.InetAddress;

class Http2StreamTest extends StreamContract {
  @Override
  Channel openStream() throws Exception {
    ChannelHandler streams =
        new ChannelInitializer<>() {
          @Override
          protected void initChannel(Channel stream) {
            stream.pipeline().addLast(new Headers(true), new DataFrames());
            server.accept(stream.pipeline());
          }
        };
    Channel listener =
        new ServerBootstrap()
            .group(loop)
            .channel(NioServerSocketChannel.class)
            .childHandler(connection(Http2FrameCodecBuilder.forServer(), streams))
            .bind(InetAddress.getLoopbackAddress(), 0)
            .sync()
            .channel();
    Channel connection =
        new Bootstrap()
            .group(loop)
            .channel(NioSocketChannel.class)
            .handler(
                connection(Http2FrameCodecBuilder.forClient(), new ChannelInboundHandlerAdapter()))
            .connect(listener.localAddress())
            .sync()
            .channel();
    Channel stream =
        new Http2StreamChannelBootstrap(connection)
            .option(ChannelOption.AUTO_READ, false)
            .open()
            .get();
    stream.pipeline().addLast(new Headers(false), new DataFrames());
    stream
        .writeAndFlush(
            new DefaultHttp2HeadersFrame(
                new DefaultHttp2Headers()
                    .method("POST")
                    .scheme("http")
                    .authority("localhost")
                    .path("/")))
        .sync();
    return stream;
  }

  @Override
  void endOutput(Channel stream) {
    stream.writeAndFlush(new DefaultHttp2DataFrame(true));
  }

  private static ChannelHandler connection(Http2FrameCodecBuilder codec, ChannelHandler streams) {
    return new ChannelInitializer<>() {
      @Override
      protected void initChannel(Channel channel) {
        channel
            .pipeline()
            .addLast(
                codec.gracefulShutdownTimeoutMillis(0).build(), new Http2MultiplexHandler(streams));
      }
    };
  }

  /** Takes the other side's headers, and on the server answers them. */
  private static final class Headers extends SimpleChannelInboundHandler<Http2HeadersFrame> {
    private final boolean answers;

    Headers(boolean answers) {
      this.answers = answers;
    }

    @Override
    protected void channelRead0(ChannelHandlerContext ctx, Http2HeadersFrame headers) {
      if (answers) {
        ctx.writeAndFlush(new DefaultHttp2HeadersFrame(new DefaultHttp2Headers().status("200")));
      }
    }
  }
}
