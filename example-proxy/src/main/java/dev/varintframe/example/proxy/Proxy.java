package dev.varintframe.example.proxy;

import dev.varintframe.minecraft.Zlib;
import io.netty.bootstrap.ServerBootstrap;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import io.netty.util.NetUtil;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.TypeConversionException;
import picocli.CommandLine.UnmatchedArgumentException;

/** The command line. Each connection that it accepts becomes a {@link Player}. */
@Command(
    name = "example-proxy",
    description = "Relays Minecraft clients to one server.",
    footer = {
      "%nBefore its login, each of a client's frames is limited to 16 KiB and 10 seconds. A bad frame closes both connections, and so do packets that inflate to more than 5 MiB a second or 35 MiB at once.",
      "%nAfter the login, compressed packets are forwarded unchanged unless the thresholds differ. If the server turns encryption on, raw bytes are forwarded, and only the write and idle timeouts still apply.",
      "%nIf the server is down, or fails during the login, the player or the status ping gets a message. During play the connection is just closed, because the id of the disconnect packet differs between versions."
    })
public final class Proxy implements Callable<Integer> {
  private static final int MAX_PACKET_RATE = 1_000_000;

  /** What Java puts in an argument for bytes that are not text in the locale's encoding. */
  private static final int UNDECODED = 0xfffd;

  @Option(names = "--port", required = true, description = "The port; 0 picks a free one.")
  int port;

  @Option(names = "--host", description = "The address to listen on. Default: ${DEFAULT-VALUE}.")
  String host = "127.0.0.1";

  @Option(
      names = "--backend",
      required = true,
      paramLabel = "HOST:PORT",
      description = "The server.")
  InetSocketAddress backend;

  @Option(
      names = "--compression-threshold",
      paramLabel = "<bytes>",
      description = "The clients' threshold; -1 is none. Default: the server's.")
  @Nullable Integer threshold;

  @Option(
      names = "--max-packet-rate",
      paramLabel = "<packets>",
      description =
          "The packets a second that a client may send, and four times as many at once. Default: no limit.")
  int packetRate;

  @Option(
      names = "--statistics",
      description = "Print how much each side sent when a client leaves.")
  boolean statistics;

  @Option(names = "--motd-suffix", description = "Text to add to the server's description.")
  @Nullable String motdSuffix;

  @Option(names = "--inspect", description = "Print each packet's direction, id and sizes.")
  boolean inspect;

  @Option(
      names = "--login-timeout",
      paramLabel = "<seconds>",
      description = "The time that a client has to log in. Default: ${DEFAULT-VALUE}.")
  int loginSeconds = 30;

  @Option(
      names = "--write-timeout",
      paramLabel = "<seconds>",
      description =
          "The time that either side has to read what it is sent. Default: ${DEFAULT-VALUE}.")
  int writeSeconds = 30;

  @Option(
      names = "--idle-timeout",
      paramLabel = "<seconds>",
      description =
          "The time that a client may be silent, or take over one packet, after its login; 0 is no limit. Default: ${DEFAULT-VALUE}.")
  int idleSeconds = 60;

  @Option(
      names = {"-h", "--help"},
      usageHelp = true,
      description = "Show this help.")
  boolean help;

  public static void main(String[] args) {
    System.exit(
        new CommandLine(new Proxy())
            .registerConverter(InetSocketAddress.class, Proxy::resolve)
            .setParameterExceptionHandler((e, unused) -> fail(mistake(e) + " (see --help)", 2))
            .setExecutionExceptionHandler((e, command, parsed) -> fail(e.getMessage(), 1))
            .execute(args));
  }

  @Override
  public Integer call() throws IOException, InterruptedException {
    if (loginSeconds < 1) {
      return fail("--login-timeout must be at least 1, but is " + loginSeconds, 2);
    }
    if (writeSeconds < 1) {
      return fail("--write-timeout must be at least 1, but is " + writeSeconds, 2);
    }
    if (idleSeconds < 0) {
      return fail("--idle-timeout must not be negative, but is " + idleSeconds, 2);
    }
    if (packetRate < 0 || packetRate > MAX_PACKET_RATE) {
      return fail(
          "--max-packet-rate must be 0 to " + MAX_PACKET_RATE + ", but is " + packetRate, 2);
    }
    if (motdSuffix != null && motdSuffix.indexOf(UNDECODED) >= 0) {
      System.err.println(
          "example-proxy: warning: --motd-suffix has U+FFFD in place of bytes that the locale cannot decode; use UTF-8 text and a UTF-8 locale");
    }
    InetSocketAddress address = new InetSocketAddress(InetAddress.getByName(host), port);
    EventLoopGroup loops = new MultiThreadIoEventLoopGroup(NioIoHandler.newFactory());
    ChannelFuture bound =
        new ServerBootstrap()
            .group(loops)
            .channel(NioServerSocketChannel.class)
            .childHandler(
                new ChannelInitializer<>() {
                  @Override
                  protected void initChannel(Channel channel) {
                    new Player(Proxy.this).accept(channel);
                  }
                })
            .bind(address)
            .await();
    if (!bound.isSuccess()) {
      return fail("cannot listen on " + host + ":" + port + ": " + bound.cause().getMessage(), 1);
    }
    Runnable stop = () -> loops.shutdownGracefully(0, 2, TimeUnit.SECONDS).awaitUninterruptibly();
    Runtime.getRuntime().addShutdownHook(new Thread(stop));
    String local =
        NetUtil.toSocketAddressString((InetSocketAddress) bound.channel().localAddress());
    System.out.println(
        "listening on " + local + (threshold == null ? "" : ", zlib: " + Zlib.preferred()));
    loops.terminationFuture().await();
    return 0;
  }

  /** Resolved once, here, because a look-up on an event loop would stall every player on it. */
  private static InetSocketAddress resolve(String text) {
    try {
      int colon = text.lastIndexOf(':');
      int number = Integer.parseInt(text.substring(colon + 1));
      return new InetSocketAddress(InetAddress.getByName(text.substring(0, colon)), number);
    } catch (IllegalArgumentException | IndexOutOfBoundsException e) {
      throw new TypeConversionException(text + " is not HOST:PORT");
    } catch (UnknownHostException e) {
      throw new TypeConversionException("unknown host " + e.getMessage());
    }
  }

  /** Picocli reports a missing option first, but a mistyped one is the likely reason for it. */
  private static @Nullable String mistake(ParameterException e) {
    List<String> unknown = e.getCommandLine().getUnmatchedArguments();
    return (unknown.isEmpty() ? e : new UnmatchedArgumentException(e.getCommandLine(), unknown))
        .getMessage();
  }

  private static int fail(@Nullable String message, int status) {
    System.err.println("example-proxy: " + message);
    return status;
  }
}
