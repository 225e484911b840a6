package dev.varintframe.soak;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.varintframe.programs.Program;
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
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import javax.net.ssl.TrustManagerFactory;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Good and bad peers at once against a server with capped memory. scripts/soak runs it in full. */
class SoakIT {
  private static final int CONNECTIONS = Integer.getInteger("soak.connections", 400);
  private static final int SECONDS = Integer.getInteger("soak.seconds", 5);

  private static final String STREAMING = "streaming=true";

  /** What may stay: loaded classes' data, and tables that grew with the number of connections. */
  private static final int HEAP_ALLOWANCE_KIB = 8 * 1024;

  @ParameterizedTest
  @ValueSource(strings = {"pooled=true", "pooled=false"})
  void onNio(String allocator) throws Exception {
    soak(CONNECTIONS, null, false, allocator);
  }

  /** Half as many, since the relay needs two descriptors for each. */
  @Test
  void throughARelayThatCompressesEncryptsAndPauses() throws Exception {
    try (Program backend = SoakServer.start()) {
      soak(CONNECTIONS / 2, null, true, "backend=" + backend.port());
    }
  }

  /**
   * In the full soak, the large frames that are on their way at once exceed the server's memory.
   */
  @Test
  void withLargeFramesInPieces() throws Exception {
    soak(CONNECTIONS, null, false, STREAMING);
  }

  @Test
  void onEpoll() throws Exception {
    boolean linux = System.getProperty("os.name").equals("Linux");
    assumeTrue(linux && System.getProperty("os.arch").equals("amd64"));
    Epoll.ensureAvailability();
    soak(CONNECTIONS, null, false, "epoll=true");
  }

  @Test
  void behindTls(@TempDir Path folder) throws Exception {
    Path store = folder.resolve("keys.p12");
    List<String> keytool = new ArrayList<>(List.of(Program.tool("keytool"), "-genkeypair"));
    keytool.addAll(List.of("-keyalg", "EC", "-dname", "CN=soak", "-ext", "san=ip:127.0.0.1"));
    keytool.addAll(List.of("-keystore", store.toString(), "-storepass", SoakServer.PASSWORD));
    try (Program program = new Program(keytool)) {
      program.succeeded();
    }
    soak(Math.min(CONNECTIONS / 4, 1000), store, false, "keys=" + store);
  }

  private static void soak(int connections, Path keys, boolean relayed, String property)
      throws Exception {
    EventLoopGroup loops = new MultiThreadIoEventLoopGroup(1, NioIoHandler.newFactory());
    try (Program server = SoakServer.start(property, "deadline=" + SECONDS * 4 / 5)) {
      List<Peer> peers = connect(loops, server.port(), connections, keys, relayed);
      if (property.equals(STREAMING)) {
        peers.forEach(Peer::allowLargeFrames);
      }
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
          property, connections, frames, report.group());
      String errors = report.group(1);
      assertTrue(errors.matches(".*FrameDeadlineException=" + connections / 5 + "\\D.*"), errors);
      assertTrue(errors.matches(".*CorruptedFrameException=" + connections / 10 + "\\D.*"), errors);
      assertFalse(errors.contains("Error"), errors);
      assertEquals("open=0 buffers=0", report.group(2));
      assertTrue(Long.parseLong(report.group(3)) < HEAP_ALLOWANCE_KIB, report.group());
    } finally {
      loops.shutdownGracefully(0, 5, TimeUnit.SECONDS).sync();
    }
  }

  private static List<Peer> connect(
      EventLoopGroup loops, int port, int count, Path keys, boolean relayed) throws Exception {
    SslContext tls = keys == null ? null : trusting(keys);
    List<Peer> peers = new ArrayList<>();
    for (int i = 0; i < count; i++) {
      Peer peer = new Peer(i, relayed);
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

  private static SslContext trusting(Path keys) throws Exception {
    TrustManagerFactory trust = TrustManagerFactory.getInstance("PKIX");
    trust.init(KeyStore.getInstance(keys.toFile(), SoakServer.PASSWORD.toCharArray()));
    return SslContextBuilder.forClient().trustManager(trust).build();
  }
}
