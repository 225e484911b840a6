package dev.varintframe.differential;

import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.varintframe.testing.Bytes;
import io.netty.bootstrap.Bootstrap;
import io.netty.buffer.ByteBufAllocator;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.epoll.EpollSocketChannel;
import io.netty.channel.socket.SocketChannel;
import io.netty.channel.socket.nio.NioSocketChannel;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.TimeUnit;

/** A loopback connection from a channel, which does not read yet, to a plain socket. */
final class Connection implements AutoCloseable {
  enum Transport {
    NIO,
    EPOLL;

    static List<Transport> here() {
      boolean linux = System.getProperty("os.name").equals("Linux");
      boolean native64 = linux && System.getProperty("os.arch").equals("amd64");
      return native64 ? List.of(NIO, EPOLL) : List.of(NIO);
    }
  }

  private static final int PATIENCE_MILLIS = 20_000;

  final SocketChannel channel;
  final Socket peer;
  private final EventLoopGroup loop;

  @SuppressWarnings("deprecation") // The groups that both Netty lines have.
  Connection(Transport transport, ByteBufAllocator alloc, ChannelHandler... handlers)
      throws Exception {
    boolean nio = transport == Transport.NIO;
    loop =
        nio
            ? new io.netty.channel.nio.NioEventLoopGroup(1)
            : new io.netty.channel.epoll.EpollEventLoopGroup(1);
    try (ServerSocket server = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      channel =
          (SocketChannel)
              new Bootstrap()
                  .group(loop)
                  .channel(nio ? NioSocketChannel.class : EpollSocketChannel.class)
                  .option(ChannelOption.ALLOCATOR, alloc)
                  .option(ChannelOption.AUTO_READ, false)
                  .handler(new ChannelInboundHandlerAdapter())
                  .connect(server.getLocalSocketAddress())
                  .sync()
                  .channel();
      peer = server.accept();
    }
    peer.setSoTimeout(PATIENCE_MILLIS);
    peer.setTcpNoDelay(true);
    onLoop(() -> channel.pipeline().addLast(handlers));
  }

  void send(String hex) throws IOException {
    peer.getOutputStream().write(Bytes.parse(hex));
  }

  <T> T onLoop(Callable<T> work) throws Exception {
    return loop.submit(work).get(PATIENCE_MILLIS, TimeUnit.MILLISECONDS);
  }

  void startReading() throws Exception {
    onLoop(() -> channel.config().setAutoRead(true));
  }

  /** Waits until this is true on the event loop. */
  void await(Callable<Boolean> condition) throws Exception {
    for (int waited = 0; !onLoop(condition); waited++) {
      assertTrue(waited < PATIENCE_MILLIS, "it never happened");
      Thread.sleep(1);
    }
  }

  @Override
  public void close() throws IOException {
    peer.close();
    // A loop that shuts down may drop the task that takes the pipeline down.
    channel.close().syncUninterruptibly();
    loop.submit(() -> {}).syncUninterruptibly();
    loop.shutdownGracefully(0, 5, TimeUnit.SECONDS).syncUninterruptibly();
  }
}
