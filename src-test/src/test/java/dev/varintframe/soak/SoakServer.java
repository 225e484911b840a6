package dev.varintframe.soak;

import dev.varintframe.frame.BatchingVarIntFrameEncoder;
import dev.varintframe.frame.Framing;
import dev.varintframe.frame.VarIntFrameDecoder;
import dev.varintframe.frame.VarIntFrameEncoder;
import io.netty.bootstrap.ServerBootstrap;
import io.netty.buffer.PoolArenaMetric;
import io.netty.buffer.PooledByteBufAllocator;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.epoll.EpollIoHandler;
import io.netty.channel.epoll.EpollServerSocketChannel;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import io.netty.handler.ssl.SslContext;
import io.netty.handler.ssl.SslContextBuilder;
import java.io.File;
import java.lang.management.ManagementFactory;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.security.KeyStore;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import javax.net.ssl.KeyManagerFactory;

/**
 * The soak's echo server, in a JVM of its own so that the memory caps are its alone. Arguments: the
 * transport, the frame deadline in seconds and, for TLS, a key store. When standard input ends, it
 * reports what it still holds.
 */
public final class SoakServer extends ChannelInitializer<Channel> {
  static final String PASSWORD = "loopback";

  /** Without thread caches, so that its count of live buffers is exact. */
  private final PooledByteBufAllocator alloc =
      new PooledByteBufAllocator(true, 2, 2, 8192, 9, 0, 0, false);

  private final Map<String, Integer> errors = new ConcurrentSkipListMap<>();
  private final AtomicInteger accepted = new AtomicInteger();
  private final AtomicInteger open = new AtomicInteger();
  private final Framing framing;
  private final SslContext tls;

  private SoakServer(Framing framing, SslContext tls) {
    this.framing = framing;
    this.tls = tls;
  }

  public static void main(String[] args) throws Exception {
    Duration deadline = Duration.ofSeconds(Integer.parseInt(args[1]));
    SslContext tls = args.length > 2 ? tls(new File(args[2])) : null;
    new SoakServer(Framing.defaults().withFrameDeadline(deadline), tls)
        .run(args[0].equals("epoll"));
    System.exit(0);
  }

  private void run(boolean epoll) throws Exception {
    Channel server =
        new ServerBootstrap()
            .group(
                new MultiThreadIoEventLoopGroup(
                    2, epoll ? EpollIoHandler.newFactory() : NioIoHandler.newFactory()))
            .channel(epoll ? EpollServerSocketChannel.class : NioServerSocketChannel.class)
            .childOption(ChannelOption.ALLOCATOR, alloc)
            .childHandler(this)
            .bind(InetAddress.getLoopbackAddress(), 0)
            .sync()
            .channel();
    long heapAtStart = heapInUse();
    System.out.println(
        "listening on 127.0.0.1:" + ((InetSocketAddress) server.localAddress()).getPort());
    System.in.readAllBytes();
    for (int i = 0; i < 300 && (open.get() > 0 || liveBuffers() > 0); i++) {
      Thread.sleep(100);
    }
    System.out.printf(
        "errors=%s open=%d buffers=%d heapGrowthKiB=%d%n",
        errors, open.get(), liveBuffers(), (heapInUse() - heapAtStart) / 1024);
  }

  @Override
  protected void initChannel(Channel channel) {
    open.incrementAndGet();
    channel.closeFuture().addListener(closed -> open.decrementAndGet());
    if (tls != null) {
      channel.pipeline().addLast(tls.newHandler(alloc));
    }
    // Three is coprime to the driver's cycle of ten, so each kind of peer meets both encoders.
    boolean plain = accepted.incrementAndGet() % 3 == 0;
    channel
        .pipeline()
        .addLast(
            new VarIntFrameDecoder(framing),
            plain ? new VarIntFrameEncoder(framing) : new BatchingVarIntFrameEncoder(framing),
            new Echo());
  }

  private long liveBuffers() {
    return Stream.concat(
            alloc.metric().directArenas().stream(), alloc.metric().heapArenas().stream())
        .mapToLong(PoolArenaMetric::numActiveAllocations)
        .sum();
  }

  /** The pool's own heap chunks are left out: their buffers are counted one by one. */
  private long heapInUse() {
    System.gc();
    return ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed()
        - alloc.metric().usedHeapMemory();
  }

  private static SslContext tls(File store) throws Exception {
    KeyManagerFactory keys = KeyManagerFactory.getInstance("PKIX");
    keys.init(KeyStore.getInstance(store, PASSWORD.toCharArray()), PASSWORD.toCharArray());
    return SslContextBuilder.forServer(keys).build();
  }

  private final class Echo extends ChannelInboundHandlerAdapter {
    @Override
    public void channelRead(ChannelHandlerContext ctx, Object frame) {
      ctx.write(frame, ctx.voidPromise());
    }

    @Override
    public void channelReadComplete(ChannelHandlerContext ctx) {
      ctx.flush();
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext ctx, Throwable cause) {
      errors.merge(cause.getClass().getSimpleName(), 1, Integer::sum);
      ctx.close();
    }
  }
}
