package dev.varintframe.soak;

import static dev.varintframe.soak.Peer.Feature.COMPRESSION;
import static dev.varintframe.soak.Peer.Feature.ENCRYPTION;
import static dev.varintframe.soak.Peer.Feature.LARGE_FRAMES;
import static dev.varintframe.soak.Peer.Feature.MEMORY_BUDGET;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.varintframe.programs.Program;
import dev.varintframe.soak.Peer.Feature;
import io.netty.bootstrap.Bootstrap;
import io.netty.channel.Channel;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.epoll.Epoll;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.nio.NioSocketChannel;
import io.netty.handler.ssl.SslContext;
import io.netty.handler.ssl.SslContextBuilder;
import java.net.InetAddress;
import java.nio.file.Path;
import java.security.KeyStore;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import javax.net.ssl.TrustManagerFactory;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Good and bad peers at once against a server with capped memory. scripts/soak runs it in full.
 *
 * <p>The server has 256 MiB of heap and 256 MiB of direct memory. Four peers in ten stall, trickle,
 * send garbage or reset the connection. With compression, one more in twenty keeps sending and
 * never reads, and a write timeout must disconnect exactly those. The good peers must get every
 * reply right. At the end the server must hold no buffer, and its budget must be back at 0.
 */
class SoakIT {
  private static final int CONNECTIONS = Integer.getInteger("soak.connections", 400);
  private static final int SECONDS = Integer.getInteger("soak.seconds", 5);

  /** What may stay: loaded classes' data, and tables that grew with the number of connections. */
  private static final int HEAP_ALLOWANCE_KIB = 8 * 1024;

  @ParameterizedTest
  @ValueSource(strings = {"pooled=true", "pooled=false"})
  void onNio(String allocator) throws Exception {
    soak(CONNECTIONS, null, Set.of(), allocator);
  }

  @Test
  void withCompressionAndPeersThatNeverRead() throws Exception {
    soak(CONNECTIONS, null, Set.of(COMPRESSION), "threshold=" + Packing.THRESHOLD);
  }

  /** It has half as many connections, because the relay needs two descriptors for each. */
  @ParameterizedTest(name = "the backend has threshold {0}")
  @ValueSource(ints = {Packing.THRESHOLD, 2048, -1})
  void throughARelayThatCompressesEncryptsAndPauses(int backendThreshold) throws Exception {
    String threshold = "threshold=" + backendThreshold;
    try (Program backend = SoakServer.start(threshold)) {
      soak(
          CONNECTIONS / 2,
          null,
          Set.of(COMPRESSION, ENCRYPTION),
          "backend=" + backend.port(),
          threshold);
    }
  }

  /**
   * In the full soak, the large frames that are on their way at once exceed the server's memory.
   */
  @Test
  void withLargeFramesInPieces() throws Exception {
    soak(CONNECTIONS, null, Set.of(LARGE_FRAMES), "streaming=true");
  }

  /** One peer in ten sends 7 MiB of a frame, which is more in all than the server's memory. */
  @Test
  void withABudgetAndPeersThatStallInsideLargeFrames() throws Exception {
    soak(CONNECTIONS, null, Set.of(MEMORY_BUDGET), "budget=" + (64 << 20));
  }

  @Test
  void onEpoll() throws Exception {
    assumeEpoll();
    soak(CONNECTIONS, null, Set.of(), "epoll=true");
  }

  static void assumeEpoll() {
    boolean linux = System.getProperty("os.name").equals("Linux");
    assumeTrue(
        linux && System.getProperty("os.arch").equals("amd64"), "epoll is for Linux on x86-64");
    Epoll.ensureAvailability();
  }

  @Test
  void behindTls(@TempDir Path folder) throws Exception {
    Path store = folder.resolve("keys.p12");
    Program.makeKeyStore(store, SoakServer.PASSWORD);
    soak(Math.min(CONNECTIONS / 4, 1000), store, Set.of(), "keys=" + store);
  }

  private static void soak(int connections, Path keys, Set<Feature> features, String... properties)
      throws Exception {
    EventLoopGroup loops = new MultiThreadIoEventLoopGroup(1, NioIoHandler.newFactory());
    List<String> settings = new ArrayList<>(List.of(properties));
    settings.add("deadline=" + SECONDS * 4 / 5);
    try (Program server = SoakServer.start(settings.toArray(String[]::new))) {
      List<Peer> peers = connect(loops, server.port(), connections, keys, features);
      long stopAt = System.nanoTime() + TimeUnit.SECONDS.toNanos(SECONDS);
      peers.forEach(peer -> peer.start(stopAt));
      long giveUpAt = stopAt + TimeUnit.SECONDS.toNanos(60);
      long frames = 0;
      for (Peer peer : peers) {
        frames += peer.result.get(giveUpAt - System.nanoTime(), TimeUnit.NANOSECONDS);
      }
      Matcher report =
          server.input(new byte[0]).await("errors=(.*) (open=.*) heapGrowthKiB=(.*)\n");
      System.out.printf(
          "%s: %d connections, %d frames checked, %s",
          settings, connections, frames, report.group());
      String errors = report.group(1);
      assertTrue(errors.matches(".*FrameDeadlineException=" + connections / 5 + "\\D.*"), errors);
      assertTrue(errors.matches(".*CorruptedFrameException=" + connections / 10 + "\\D.*"), errors);
      if (features.contains(COMPRESSION)) {
        assertTrue(errors.matches(".*WriteTimeoutException=" + connections / 20 + "\\D.*"), errors);
      }
      assertEquals(
          features.contains(MEMORY_BUDGET), errors.contains("MemoryBudgetException"), errors);
      assertFalse(errors.contains("Error"), errors);
      assertEquals("open=0 buffers=0 budget=0", report.group(2));
      assertTrue(Long.parseLong(report.group(3)) < HEAP_ALLOWANCE_KIB, report.group());
    } finally {
      loops.shutdownGracefully(0, 5, TimeUnit.SECONDS).sync();
    }
  }

  private static List<Peer> connect(
      EventLoopGroup loops, int port, int count, Path keys, Set<Feature> features)
      throws Exception {
    SslContext tls = keys == null ? null : trusting(keys);
    List<Peer> peers = new ArrayList<>();
    for (int i = 0; i < count; i++) {
      Peer peer = new Peer(i, features);
      new Bootstrap()
          .group(loops)
          .channel(NioSocketChannel.class)
          .handler(
              new ChannelInitializer<>() {
                @Override
                protected void initChannel(Channel channel) {
                  if (tls != null) {
                    channel.pipeline().addLast(tls.newHandler(channel.alloc(), "127.0.0.1", port));
                  }
                  channel.pipeline().addLast(peer);
                }
              })
          .connect(InetAddress.getLoopbackAddress(), port)
          .sync();
      peers.add(peer);
    }
    return peers;
  }

  static SslContext trusting(Path keys) throws Exception {
    TrustManagerFactory trust = TrustManagerFactory.getInstance("PKIX");
    trust.init(KeyStore.getInstance(keys.toFile(), SoakServer.PASSWORD.toCharArray()));
    return SslContextBuilder.forClient().trustManager(trust).build();
  }
}
