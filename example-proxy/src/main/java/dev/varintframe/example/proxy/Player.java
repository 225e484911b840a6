package dev.varintframe.example.proxy;

import dev.varintframe.frame.Framing;
import dev.varintframe.minecraft.Compression;
import dev.varintframe.minecraft.LegacyPing;
import dev.varintframe.minecraft.LegacyPingDetector;
import dev.varintframe.number.VarInts;
import io.netty.bootstrap.Bootstrap;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.socket.nio.NioSocketChannel;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Follows one client through its login, and from then on only relays. */
final class Player {
  private enum Phase {
    HANDSHAKE,
    STATUS,
    LOGIN,
    /** The proxy answers a status ping itself. */
    BACKEND_DOWN,
    /** Nothing more needs to be understood. */
    RELAY
  }

  private static final int LOGIN_FRAME_LIMIT = 16 * 1024;
  private static final Duration LOGIN_FRAME_DEADLINE = Duration.ofSeconds(10);
  private static final int CONNECT_MILLIS = 5000;
  private static final int FIRST_PROTOCOL_WITH_COMPRESSION = 47;

  private final Proxy options;
  private final Leg client = new ClientLeg();
  private final Leg backend = new BackendLeg();

  /** What the client sent before the backend answered. Reading is off meanwhile. */
  private final Queue<ByteBuf> early = new ArrayDeque<>();

  private Phase phase = Phase.HANDSHAKE;
  private int protocol;
  private boolean connecting;
  private boolean loggedIn;
  private boolean statusSent;

  Player(Proxy options) {
    this.options = options;
  }

  void accept(Channel channel) {
    channel.pipeline().addLast(new LegacyPingDetector());
    client.attach(channel, "client -> server", options.inspect);
    client.decoder.setMaxFrameLength(LOGIN_FRAME_LIMIT);
    client.decoder.setFrameDeadline(LOGIN_FRAME_DEADLINE);
    Future<?> timeout =
        channel.eventLoop().schedule(this::timeOut, options.loginSeconds, TimeUnit.SECONDS);
    channel.closeFuture().addListener(closed -> timeout.cancel(false));
  }

  private void fromClient(ByteBuf frame) {
    if (phase == Phase.HANDSHAKE) {
      early.add(frame);
      Packets.Handshake handshake = Packets.handshake(frame);
      protocol = handshake.protocol();
      phase = handshake.wantsStatus() ? Phase.STATUS : Phase.LOGIN;
      connect(true);
    } else if (connecting) {
      early.add(frame);
    } else if (phase == Phase.BACKEND_DOWN) {
      boolean last = frame.getByte(0) != Packets.STATUS;
      client.send(last ? frame.retain() : Packets.offlineStatus(protocol));
      frame.release();
      client.channel().flush();
      // One status and one pong: a client that asks again would pile up answers.
      if (last || statusSent) {
        client.closeWhenSent();
      }
      statusSent = true;
    } else {
      backend.send(frame);
    }
  }

  private void connect(boolean framed) {
    connecting = true;
    client.channel().config().setAutoRead(false);
    new Bootstrap()
        .group(client.channel().eventLoop())
        .channel(NioSocketChannel.class)
        .option(ChannelOption.CONNECT_TIMEOUT_MILLIS, CONNECT_MILLIS)
        .handler(
            new ChannelInitializer<>() {
              @Override
              protected void initChannel(Channel channel) {
                backend.attach(channel, "server -> client", options.inspect);
                if (!framed) {
                  Leg.removeCodecs(backend);
                }
              }
            })
        .connect(options.backend)
        .addListener(result -> connected(result.cause()));
  }

  private void connected(@Nullable Throwable failure) {
    connecting = false;
    client.channel().config().setAutoRead(true);
    if (failure != null) {
      System.err.println("cannot reach the backend: " + failure.getMessage());
      if (phase == Phase.STATUS && client.isUp()) {
        phase = Phase.BACKEND_DOWN;
        early.remove().release();
      } else {
        disconnect("The server is down. Try again later.");
      }
    }
    while (!early.isEmpty()) {
      fromClient(early.remove());
    }
    if (!client.isUp()) {
      backend.closeWhenSent();
    } else if (backend.isUp()) {
      backend.channel().flush();
    }
  }

  private void fromBackendDuringLogin(ByteBuf frame) {
    boolean recompressing = options.threshold != null;
    ByteBuf packet = Packets.peek(frame, backend.compressed && !recompressing);
    int id = VarInts.readInt(packet);
    if (id == Packets.SET_COMPRESSION) {
      int threshold = VarInts.readInt(packet);
      backend.compressed = threshold >= 0;
      if (recompressing) {
        Compression.defaults().apply(backend.channel().pipeline(), threshold);
        return;
      }
      client.compressed = backend.compressed;
    } else if (id == Packets.LOGIN_SUCCESS) {
      compressForClient();
      client.decoder.setMaxFrameLength(Framing.minecraft().maxFrameLength());
      client.decoder.setFrameDeadline(Duration.ZERO);
    } else if (id == Packets.ENCRYPTION_REQUEST && backend.compressed && recompressing) {
      disconnect("The server began encryption after compression, which this proxy cannot follow.");
      return;
    }
    client.send(frame.retain());
    loggedIn = id == Packets.LOGIN_SUCCESS || id == Packets.ENCRYPTION_REQUEST;
    if (loggedIn || id == Packets.DISCONNECT) {
      phase = Phase.RELAY;
    }
    if (id == Packets.ENCRYPTION_REQUEST) {
      Leg.removeCodecs(client, backend);
    }
  }

  /** Left until Login Success, when it is certain that the backend will not encrypt. */
  private void compressForClient() {
    Integer threshold = options.threshold;
    if (threshold != null && threshold >= 0 && protocol >= FIRST_PROTOCOL_WITH_COMPRESSION) {
      client.send(Packets.setCompression(threshold));
      client.compressed = true;
      Compression.defaults().apply(client.channel().pipeline(), threshold);
    }
  }

  private void timeOut() {
    if (!loggedIn) {
      disconnect("The login took too long.");
    }
  }

  /** Only during login is there a disconnect packet that every version reads alike. */
  private void disconnect(String reason) {
    if (phase == Phase.LOGIN) {
      client.send(Packets.disconnect(reason, client.compressed));
    }
    phase = Phase.RELAY;
    client.closeWhenSent();
  }

  private final class ClientLeg extends Leg {
    @Override
    Leg other() {
      return backend;
    }

    @Override
    public void channelRead(ChannelHandlerContext ctx, Object frame) {
      fromClient((ByteBuf) frame);
    }

    @Override
    public void userEventTriggered(ChannelHandlerContext ctx, Object event) {
      if (event instanceof LegacyPing ping) {
        phase = Phase.RELAY;
        early.add(Unpooled.wrappedBuffer(ping.bytes()));
        Leg.removeCodecs(client);
        connect(false);
      }
    }

    @Override
    public void channelInactive(ChannelHandlerContext ctx) {
      if (!connecting) {
        early.forEach(ByteBuf::release);
        backend.closeWhenSent();
      }
    }
  }

  private final class BackendLeg extends Leg {
    @Override
    Leg other() {
      return client;
    }

    @Override
    public void channelRead(ChannelHandlerContext ctx, Object message) {
      ByteBuf frame = (ByteBuf) message;
      if (phase != Phase.LOGIN) {
        client.send(frame);
        return;
      }
      try {
        fromBackendDuringLogin(frame);
      } finally {
        frame.release();
      }
    }

    @Override
    public void channelInactive(ChannelHandlerContext ctx) {
      disconnect("The server closed the connection. Try again later.");
    }
  }
}
