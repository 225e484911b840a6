package dev.varintframe.example.client;

import io.netty.bootstrap.Bootstrap;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.nio.NioSocketChannel;
import io.netty.util.NetUtil;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.concurrent.TimeUnit;

/** Opens connections, and closes them all with itself. */
final class Dialer implements AutoCloseable {
  private final EventLoopGroup loops;

  Dialer(int threads) {
    loops = new MultiThreadIoEventLoopGroup(threads, NioIoHandler.newFactory());
  }

  Channel connect(InetSocketAddress address, ChannelHandler... handlers)
      throws IOException, InterruptedException {
    ChannelFuture connected =
        new Bootstrap()
            .group(loops)
            .channel(NioSocketChannel.class)
            .option(ChannelOption.CONNECT_TIMEOUT_MILLIS, (int) Replies.PATIENCE.toMillis())
            .handler(
                new ChannelInitializer<>() {
                  @Override
                  protected void initChannel(Channel channel) {
                    channel.pipeline().addLast(handlers);
                  }
                })
            .connect(address)
            .await();
    if (!connected.isSuccess()) {
      Throwable cause = connected.cause();
      // Netty wraps the system's error only to add the address.
      String reason = Replies.describe(cause.getCause() != null ? cause.getCause() : cause);
      throw new IOException(
          "cannot connect to " + NetUtil.toSocketAddressString(address) + ": " + reason);
    }
    return connected.channel();
  }

  @Override
  public void close() {
    loops.shutdownGracefully(0, 2, TimeUnit.SECONDS).awaitUninterruptibly();
  }
}
