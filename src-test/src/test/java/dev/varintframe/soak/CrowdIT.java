package dev.varintframe.soak;

import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.varintframe.programs.Program;
import io.netty.bootstrap.Bootstrap;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.nio.NioSocketChannel;
import io.netty.handler.ssl.SslContext;
import java.io.IOException;
import java.net.InetAddress;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * The manual's pipeline under each crowd, in 192 MiB. scripts/soak runs the whole matrix.
 *
 * <p>No crowd reads, and its sockets have small buffers. Each must be dropped for the expected
 * reasons while a good peer is served, and the budget must end at 0.
 */
@Timeout(180)
class CrowdIT {
  private static final boolean WHOLE_MATRIX = Boolean.getBoolean("soak.matrix");

  enum Setup {
    NIO,
    EPOLL,
    NIO_TLS,
    EPOLL_TLS,
    /** Netty's default allocator keeps more memory if the heap is above 512 MiB. */
    NIO_LARGE_HEAP
  }

  private static Path keys;
  private static SslContext trust;

  @BeforeAll
  static void makeKeys(@TempDir Path folder) throws Exception {
    keys = folder.resolve("keys.p12");
    Program.makeKeyStore(keys, SoakServer.PASSWORD);
    trust = SoakIT.trusting(keys);
  }

  static Stream<Setup> setups() {
    return WHOLE_MATRIX ? Stream.of(Setup.values()) : Stream.of(Setup.NIO);
  }

  static Stream<Arguments> runs() {
    List<Crowd> crowds =
        WHOLE_MATRIX ? List.of(Crowd.values()) : List.of(Crowd.STALL, Crowd.ONE_AT_A_TIME);
    return setups().flatMap(setup -> crowds.stream().map(crowd -> Arguments.of(setup, crowd)));
  }

  @ParameterizedTest
  @MethodSource("runs")
  void aPlayerIsServedWhileTheWholeCrowdIsDropped(Setup setup, Crowd crowd) throws Exception {
    EventLoopGroup loop = new MultiThreadIoEventLoopGroup(1, NioIoHandler.newFactory());
    try (Program server = start(setup, crowd.size)) {
      int port = server.port();
      CompletableFuture<Void> gone = new CompletableFuture<>();
      FutureTask<Integer> playing = new FutureTask<>(() -> play(port, setup, crowd, gone));
      new Thread(playing).start();
      try {
        List<Member> members = new ArrayList<>();
        for (int i = 0; i < crowd.size; i++) {
          members.add(logIn(loop, port, tls(setup)));
        }
        members.forEach(member -> loop.execute(() -> member.begin(crowd)));
        server.await("the crowd has gone");
      } finally {
        gone.complete(null);
      }
      String dropped = finish(server, setup + " " + crowd + " echoes=" + playing.get());
      crowd.reasons.forEach(reason -> assertTrue(dropped.contains(reason), dropped));
      Stream<String> counts =
          Pattern.compile("\\d+").matcher(dropped).results().map(n -> n.group());
      assertEquals(crowd.size, counts.mapToInt(Integer::parseInt).sum(), dropped);
    } finally {
      loop.shutdownGracefully(0, 5, SECONDS).sync();
    }
  }

  /** The download takes six seconds, which is longer than each of the server's timeouts. */
  @ParameterizedTest
  @MethodSource("setups")
  void aPlayerChatsDuringASlowDownload(Setup setup) throws Exception {
    ByteBuffer received = ByteBuffer.allocate(CrowdServer.DOWNLOAD_BYTES);
    try (Program server = start(setup, 0)) {
      try (Player player = new Player(server.port(), tls(setup))) {
        player.send(CrowdServer.DOWNLOAD);
        long start = System.nanoTime();
        int said = 0;
        for (byte[] frame; (frame = player.read()).length > 1; ) {
          if (frame[0] == CrowdServer.DOWNLOAD) {
            received.put(frame, 1, frame.length - 1);
          }
          for (; said < received.position() / 240_000; said++) {
            player.say();
          }
          // An echo only waits behind the kernel's buffers, and not behind the whole download.
          assertTrue(said - player.echoes() < 40, player.echoes() + " echoes of " + said);
          // A byte each 250 ns is 4 MB/s.
          NANOSECONDS.sleep(start + 250L * received.position() - System.nanoTime());
        }
        player.awaitEchoes();
      }
      assertArrayEquals(CrowdServer.download(), received.array());
      assertEquals("{}", finish(server, setup + " DOWNLOAD"));
    }
  }

  private static int play(int port, Setup setup, Crowd crowd, Future<?> gone) throws Exception {
    try (Player player = new Player(port, tls(setup))) {
      if (crowd == Crowd.BROADCAST) {
        player.send(CrowdServer.BROADCAST);
      }
      boolean last;
      do {
        Thread.sleep(20);
        last = gone.isDone();
        player.say();
        player.awaitEchoes();
      } while (!last);
      player.leave();
      return player.echoes();
    }
  }

  /** Checks that the server holds nothing more, and returns its counts of reasons. */
  private static String finish(Program server, String run) throws Exception {
    Matcher report = server.input(new byte[0]).await("dropped=(.*) (open=.*) peakDirectMiB=.*\n");
    System.out.print(run + " " + report.group());
    assertEquals("open=0 budget=0", report.group(2));
    String output = server.out() + server.err();
    assertFalse(output.contains("MemoryError"), output);
    return report.group(1);
  }

  private static SslContext tls(Setup setup) {
    return setup == Setup.NIO_TLS || setup == Setup.EPOLL_TLS ? trust : null;
  }

  private static Program start(Setup setup, int crowd) throws IOException {
    List<String> properties = new ArrayList<>(List.of("crowd=" + crowd));
    if (setup == Setup.EPOLL || setup == Setup.EPOLL_TLS) {
      SoakIT.assumeEpoll();
      properties.add("epoll=true");
    }
    if (tls(setup) != null) {
      properties.add("keys=" + keys);
    }
    String heap = setup == Setup.NIO_LARGE_HEAP ? "1g" : "192m";
    return SoakServer.launch(CrowdServer.class, heap, "192m", properties);
  }

  private static Member logIn(EventLoopGroup loop, int port, SslContext tls) throws Exception {
    Member member = new Member();
    Channel channel =
        new Bootstrap()
            .group(loop)
            .channel(NioSocketChannel.class)
            .option(ChannelOption.SO_RCVBUF, 4096)
            .option(ChannelOption.TCP_NODELAY, true)
            .handler(member)
            .connect(InetAddress.getLoopbackAddress(), port)
            .sync()
            .channel();
    if (tls != null) {
      channel.pipeline().addFirst(tls.newHandler(channel.alloc(), "127.0.0.1", port));
    }
    Crowd.send(channel, Crowd.frames(CrowdServer.ONE_OF_THE_CROWD, 1, 1));
    member.loggedIn.get(20, SECONDS);
    return member;
  }

  /** Stops reading when its login is answered, and sends heartbeats while the others log in. */
  private static final class Member extends SimpleChannelInboundHandler<ByteBuf> {
    private static final byte[] HEARTBEAT = Crowd.frames(CrowdServer.HEARTBEAT, 1, 1);

    final CompletableFuture<Channel> loggedIn = new CompletableFuture<>();
    private Future<?> heartbeats;

    @Override
    protected void channelRead0(ChannelHandlerContext ctx, ByteBuf answer) {
      Channel channel = ctx.channel();
      channel.config().setAutoRead(false);
      if (loggedIn.complete(channel)) {
        heartbeats =
            ctx.executor()
                .scheduleWithFixedDelay(() -> Crowd.send(channel, HEARTBEAT), 1, 1, SECONDS);
      }
    }

    void begin(Crowd crowd) {
      if (crowd.stopsInsideAFrame()) {
        heartbeats.cancel(false);
      }
      crowd.begin(loggedIn.join());
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext ctx, Throwable cause) {
      loggedIn.completeExceptionally(cause);
    }
  }
}
