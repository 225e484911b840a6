package dev.varintframe.frame;

import static dev.varintframe.testing.Errors.assertError;
import static dev.varintframe.testing.Leaks.alloc;
import static dev.varintframe.testing.Leaks.buffer;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;

import dev.varintframe.testing.Bytes;
import io.netty.bootstrap.Bootstrap;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.socket.SocketChannel;
import io.netty.channel.socket.nio.NioSocketChannel;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.concurrent.Callable;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Frames that a batch holds when a socket's output is shut down, which no handler is told of. */
class ShutdownOutputTest {
  @SuppressWarnings("deprecation") // The one group that both Netty lines have.
  private final EventLoopGroup loop = new io.netty.channel.nio.NioEventLoopGroup(1);

  private SocketChannel channel;
  private Socket peer;

  @BeforeEach
  void connect() throws Exception {
    try (ServerSocket server = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      Bootstrap client =
          new Bootstrap()
              .group(loop)
              .channel(NioSocketChannel.class)
              .option(ChannelOption.ALLOCATOR, alloc())
              .option(ChannelOption.AUTO_READ, false)
              .handler(new BatchingVarIntFrameEncoder());
      channel = (SocketChannel) client.connect(server.getLocalSocketAddress()).sync().channel();
      peer = server.accept();
      peer.setSoTimeout(10_000);
    }
  }

  @AfterEach
  void disconnect() throws Exception {
    peer.close();
    loop.shutdownGracefully(0, 1, TimeUnit.SECONDS).sync();
  }

  @Test
  void aBatchAfterOneThatWasFlushedFailsToo() throws Exception {
    long room = channel.bytesBeforeUnwritable();
    settled(() -> channel.writeAndFlush(buffer("41")));
    assertEquals(room, channel.bytesBeforeUnwritable(), "a flushed batch leaves nothing pending");
    ChannelFuture held = settled(() -> channel.write(buffer("42")));
    assertFailsAtShutdown(held, "01 41");
  }

  @Test
  void soDoesOneThatAFlushFromNearerTheSocketLeftBehind() throws Exception {
    ChannelFuture held = settled(() -> channel.write(buffer("41")));
    settled(() -> channel.pipeline().firstContext().flush());
    assertFailsAtShutdown(held, "");
  }

  private void assertFailsAtShutdown(ChannelFuture held, String sent) throws Exception {
    assertFalse(held.isDone());
    settled(channel::shutdownOutput);
    assertError(IOException.class, held.cause());
    assertEquals(sent, Bytes.show(peer.getInputStream().readAllBytes()));
  }

  /** Makes a call on the event loop, and waits for the task that it queues as well. */
  private <T> T settled(Callable<T> call) throws Exception {
    T result = loop.submit(call).get();
    loop.submit(() -> {}).sync();
    return result;
  }
}
