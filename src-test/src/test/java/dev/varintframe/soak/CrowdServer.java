package dev.varintframe.soak;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import dev.varintframe.example.server.ServerPipeline;
import dev.varintframe.frame.MemoryBudget;
import dev.varintframe.frame.SlowPeerException;
import dev.varintframe.frame.VarIntFrameDecoder;
import dev.varintframe.recipes.Download;
import dev.varintframe.recipes.Replier;
import io.netty.bootstrap.ServerBootstrap;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.group.ChannelGroup;
import io.netty.channel.group.DefaultChannelGroup;
import io.netty.handler.ssl.SslContext;
import io.netty.util.concurrent.GlobalEventExecutor;
import java.io.File;
import java.lang.management.BufferPoolMXBean;
import java.lang.management.ManagementFactory;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;

/**
 * A server with the manual's pipeline, in a JVM of its own. It reports when its standard input
 * ends. Its system properties are {@code epoll}, the path of its {@code keys} for TLS, and the size
 * of the {@code crowd}.
 */
public final class CrowdServer extends ChannelInitializer<Channel> {
  // The first byte of a frame. The first two are logins.
  static final byte PLAYER = 'G';
  static final byte ONE_OF_THE_CROWD = 'C';
  static final byte HEARTBEAT = 'H';
  static final byte ECHO = 'E';
  static final byte REQUEST = 'R';
  static final byte BROADCAST = 'B';
  static final byte ONE_AT_A_TIME = 'O';
  static final byte DOWNLOAD = 'D';
  static final byte LEAVE = 'L';

  static final int DOWNLOAD_BYTES = 24_000_000;
  private static final int REPLY_BYTES = 50_000;

  private final MemoryBudget budget = new MemoryBudget(48 << 20);
  private final ServerPipeline limits = new ServerPipeline(budget, Duration.ofSeconds(4), 1100);
  private final ChannelGroup open = new DefaultChannelGroup(GlobalEventExecutor.INSTANCE);
  private final Map<String, Integer> dropped = new ConcurrentSkipListMap<>();
  private final AtomicInteger crowd = new AtomicInteger(Integer.getInteger("crowd", 0));
  private final SslContext tls;

  private CrowdServer(SslContext tls) {
    this.tls = tls;
  }

  public static void main(String[] args) throws Exception {
    String keys = System.getProperty("keys");
    new CrowdServer(keys == null ? null : SoakServer.tls(new File(keys))).run();
    System.exit(0);
  }

  static byte[] download() {
    byte[] data = new byte[DOWNLOAD_BYTES];
    new Random(1).nextBytes(data);
    return data;
  }

  private void run() throws Exception {
    BufferPoolMXBean direct =
        ManagementFactory.getPlatformMXBeans(BufferPoolMXBean.class).stream()
            .filter(pool -> pool.getName().equals("direct"))
            .findFirst()
            .orElseThrow();
    AtomicLong peak = new AtomicLong();
    Executors.newSingleThreadScheduledExecutor()
        .scheduleWithFixedDelay(
            () -> peak.accumulateAndGet(direct.getMemoryUsed(), Math::max), 0, 2, MILLISECONDS);
    int port = SoakServer.listen(new ServerBootstrap().childHandler(this));
    System.out.println("listening on 127.0.0.1:" + port);
    System.in.readAllBytes();
    // A channel's handlers give their charges back just after it has closed.
    for (int i = 0; i < 200 && (!open.isEmpty() || budget.usedBytes() != 0); i++) {
      Thread.sleep(50);
    }
    System.out.printf(
        "dropped=%s open=%d budget=%d peakDirectMiB=%d%n",
        dropped, open.size(), budget.usedBytes(), peak.get() >> 20);
  }

  @Override
  protected void initChannel(Channel channel) {
    if (limits.admit(channel)) {
      open.add(channel);
      if (tls != null) {
        channel.pipeline().addLast(tls.newHandler(channel.alloc()));
      }
      VarIntFrameDecoder decoder = limits.addHandlers(channel);
      channel.pipeline().addLast(new Reasons(), new Service(decoder));
    }
  }

  /** Counts the first exception of each connection, and every {@link Error}. */
  private final class Reasons extends ChannelInboundHandlerAdapter {
    private boolean counted;

    @Override
    public void exceptionCaught(ChannelHandlerContext ctx, Throwable cause) {
      if (!counted || cause instanceof Error) {
        String limit = "";
        if (cause instanceof SlowPeerException) {
          String message = cause.getMessage();
          limit =
              message.contains("budget") ? ":budget" : message.contains(" ms") ? ":time" : ":bytes";
        }
        dropped.merge(cause.getClass().getSimpleName() + limit, 1, Integer::sum);
      }
      counted = true;
      ctx.close();
    }
  }

  private final class Service extends ChannelInboundHandlerAdapter {
    private final VarIntFrameDecoder decoder;

    Service(VarIntFrameDecoder decoder) {
      this.decoder = decoder;
    }

    @Override
    public void channelRead(ChannelHandlerContext ctx, Object message) {
      ByteBuf frame = (ByteBuf) message;
      byte type = frame.getByte(frame.readerIndex());
      switch (type) {
        case PLAYER, ONE_OF_THE_CROWD -> logIn(ctx, type);
        case ECHO -> send(ctx, frame.retain());
        case REQUEST -> send(ctx, ctx.alloc().buffer(REPLY_BYTES).writeZero(REPLY_BYTES));
        case BROADCAST -> subscribe(ctx);
        case DOWNLOAD -> Download.send(ctx.channel(), ByteBuffer.wrap(download()), () -> false);
        case ONE_AT_A_TIME ->
            ctx.pipeline().replace(this, null, new Replier(decoder, this::slowly));
        case LEAVE -> ctx.close();
        default -> {}
      }
      frame.release();
    }

    private void logIn(ChannelHandlerContext ctx, byte type) {
      limits.raiseLimits(decoder);
      if (type == ONE_OF_THE_CROWD) {
        // Replies that are not read then wait in this JVM's memory, and not in the kernel's.
        ctx.channel().config().setOption(ChannelOption.SO_SNDBUF, 4096);
        ctx.channel()
            .closeFuture()
            .addListener(
                closed -> {
                  if (crowd.decrementAndGet() == 0) {
                    System.out.println("the crowd has gone");
                  }
                });
      }
      send(ctx, Unpooled.wrappedBuffer(new byte[] {type}));
    }

    /** Each subscriber gets a copy, as with {@code EncodedFrames}, on its own event loop. */
    private void subscribe(ChannelHandlerContext ctx) {
      Runnable tick =
          () -> send(ctx, ctx.alloc().buffer(16_000).writeByte(BROADCAST).writeZero(15_999));
      Future<?> ticks = ctx.executor().scheduleWithFixedDelay(tick, 0, 50, MILLISECONDS);
      ctx.channel().closeFuture().addListener(closed -> ticks.cancel(false));
    }

    /** It takes long enough for the whole crowd to be paused at once. */
    private CompletableFuture<byte[]> slowly(byte[] request) {
      return CompletableFuture.supplyAsync(
          () -> new byte[REPLY_BYTES],
          CompletableFuture.delayedExecutor(1000, MILLISECONDS, Runnable::run));
    }

    private void send(ChannelHandlerContext ctx, ByteBuf frame) {
      ctx.writeAndFlush(frame, ctx.voidPromise());
    }
  }
}
