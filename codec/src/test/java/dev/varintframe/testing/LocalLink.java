package dev.varintframe.testing;

import static org.junit.jupiter.api.Assertions.assertTrue;

import io.netty.bootstrap.Bootstrap;
import io.netty.bootstrap.ServerBootstrap;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.ChannelPipeline;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.local.LocalAddress;
import io.netty.channel.local.LocalChannel;
import io.netty.channel.local.LocalServerChannel;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;

/** Two connected in-memory channels on a real event loop. */
public final class LocalLink implements AutoCloseable {
  public final Channel channel;
  public final Channel peer;

  @SuppressWarnings("deprecation") // The one group that both Netty lines have.
  private final EventLoopGroup loop = new io.netty.channel.DefaultEventLoopGroup(1);

  public LocalLink(Consumer<ChannelPipeline> setUp) throws Exception {
    CompletableFuture<Channel> accepted = new CompletableFuture<>();
    Channel server =
        new ServerBootstrap()
            .group(loop)
            .channel(LocalServerChannel.class)
            .childOption(ChannelOption.ALLOCATOR, Leaks.alloc())
            .childHandler(
                new ChannelInitializer<>() {
                  @Override
                  protected void initChannel(Channel child) {
                    setUp.accept(child.pipeline());
                    accepted.complete(child);
                  }
                })
            .bind(LocalAddress.ANY)
            .sync()
            .channel();
    peer =
        new Bootstrap()
            .group(loop)
            .channel(LocalChannel.class)
            .option(ChannelOption.ALLOCATOR, Leaks.alloc())
            .handler(new ChannelInboundHandlerAdapter())
            .connect(server.localAddress())
            .sync()
            .channel();
    channel = accepted.get(10, TimeUnit.SECONDS);
    server.close();
    settle();
  }

  public void send(ByteBuf bytes) {
    peer.writeAndFlush(bytes).syncUninterruptibly();
    settle();
  }

  public void awaitClose() {
    assertTrue(channel.closeFuture().awaitUninterruptibly(10, TimeUnit.SECONDS), "still open");
    settle();
  }

  /** Lets the loop run its tasks, and the tasks that those queue in turn. */
  public void settle() {
    for (int i = 0; i < 5; i++) {
      loop.submit(() -> {}).syncUninterruptibly();
    }
  }

  @Override
  public void close() {
    peer.close();
    awaitClose();
    // Taking a pipeline down hops between the loop and any executors that its handlers have.
    long deadline = System.nanoTime() + TimeUnit.SECONDS.toNanos(1);
    while ((channel.pipeline().first() != null || peer.pipeline().first() != null)
        && System.nanoTime() < deadline) {
      settle();
    }
    loop.shutdownGracefully(0, 1, TimeUnit.SECONDS);
  }
}
