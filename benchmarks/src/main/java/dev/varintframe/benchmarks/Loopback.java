package dev.varintframe.benchmarks;

import io.netty.bootstrap.Bootstrap;
import io.netty.channel.Channel;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelPipeline;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.nio.NioSocketChannel;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.StandardSocketOptions;
import java.nio.ByteBuffer;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.security.GeneralSecurityException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import javax.crypto.Cipher;
import org.jspecify.annotations.Nullable;

/** Loopback TCP connections with one Netty event loop at one end and plain sockets at the other. */
final class Loopback {
  record Link(Channel channel, SocketChannel socket) {}

  /** A receiver that blocked would charge the sender for waking it, which swamps the codec. */
  private static final long NAP_NANOS = 50_000;

  private static final long SPIN_NANOS = 10_000;
  private static final int FEW_FRAMES = 64;

  private final EventLoopGroup loop = new MultiThreadIoEventLoopGroup(1, NioIoHandler.newFactory());
  private final long loopThread =
      loop.submit(() -> Thread.currentThread().getId()).syncUninterruptibly().getNow();
  private final List<Link> links = new ArrayList<>();
  private final ByteBuffer received = ByteBuffer.allocateDirect(256 << 10);

  Link connect(Consumer<ChannelPipeline> setUp) throws IOException {
    try (ServerSocketChannel server = ServerSocketChannel.open()) {
      server.bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0));
      Channel channel =
          new Bootstrap()
              .group(loop)
              .channel(NioSocketChannel.class)
              .handler(
                  new ChannelInitializer<>() {
                    @Override
                    protected void initChannel(Channel created) {
                      setUp.accept(created.pipeline());
                    }
                  })
              .connect(server.getLocalAddress())
              .syncUninterruptibly()
              .channel();
      // A contender that loses frames must end the run, not hang it.
      loop.schedule(() -> channel.close(), 5, TimeUnit.MINUTES);
      Link link = new Link(channel, server.accept());
      link.socket.setOption(StandardSocketOptions.TCP_NODELAY, true);
      links.add(link);
      return link;
    }
  }

  /** Reads until exactly this many frames have arrived, counting them by their prefixes. */
  void receive(
      SocketChannel socket,
      int frames,
      @Nullable Cipher cipher,
      @Nullable ByteArrayOutputStream copy)
      throws IOException, GeneralSecurityException {
    socket.configureBlocking(false);
    int counted = 0;
    int length = 0;
    int shift = 0;
    int at = 0;
    while (counted < frames || at > 0) {
      int end = socket.read(received.clear());
      Settings.require(end >= 0, "the connection closed before all frames arrived");
      if (end == 0) {
        pause(frames);
      }
      if (cipher != null) {
        cipher.update(received.duplicate().flip(), received.clear());
      }
      while (at < end) {
        byte b = received.get(at++);
        length |= (b & 0x7f) << shift;
        shift += 7;
        if (b >= 0) {
          at += length;
          counted++;
          length = 0;
          shift = 0;
        }
      }
      at -= end;
      if (copy != null) {
        byte[] bytes = new byte[end];
        received.get(0, bytes);
        copy.writeBytes(bytes);
      }
    }
    Settings.require(counted == frames, "more frames arrived than were sent");
  }

  /** A few frames are there sooner than a nap can end. */
  private static void pause(int frames) {
    if (frames > FEW_FRAMES) {
      LockSupport.parkNanos(NAP_NANOS);
      return;
    }
    for (long start = System.nanoTime(); System.nanoTime() - start < SPIN_NANOS; ) {
      Thread.onSpinWait();
    }
  }

  /** The CPU time that the event loop has used, in the kernel too. */
  long loopNanos() {
    return ManagementFactory.getThreadMXBean().getThreadCpuTime(loopThread);
  }

  void close() throws IOException {
    for (Link link : links) {
      link.socket.close();
    }
    loop.shutdownGracefully(0, 1, TimeUnit.SECONDS);
  }
}
