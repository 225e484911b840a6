package dev.varintframe.recipes;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.varintframe.frame.Framing;
import dev.varintframe.programs.Wire;
import dev.varintframe.recipes.StandInHost.Connection;
import dev.varintframe.recipes.StandInHost.Packet;
import dev.varintframe.recipes.StandInHost.State;
import io.netty.bootstrap.ServerBootstrap;
import io.netty.channel.Channel;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.epoll.Epoll;
import io.netty.channel.epoll.EpollIoHandler;
import io.netty.channel.epoll.EpollServerSocketChannel;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The recipe for relaying in an existing proxy, with a client that has stopped reading. */
@Timeout(60)
class ExistingProxyOnSocketsTest {
  private record Side(Connection host, Wire peer) {}

  private final BlockingQueue<Connection> accepted = new LinkedBlockingQueue<>();
  private final List<Side> sides = new ArrayList<>();
  private EventLoopGroup loop;
  private int port;
  private Side client;
  private Side backend;

  @AfterEach
  void closeAll() throws Exception {
    for (Side side : sides) {
      side.peer.close();
      side.host.channel.close().sync();
    }
    if (loop != null) {
      loop.shutdownGracefully(0, 5, TimeUnit.SECONDS).sync();
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void theKickOfAHeldBackendThatClosesReachesTheClient(boolean epoll) throws Exception {
    stallClient(epoll);
    backend.peer.send("01 20  02 04 41  05 21");
    backend.peer.close();
    if (epoll) {
      backend.host.channel.closeFuture().sync();
    }
    readBacklog();
    client.peer.expect("01 20  02 04 41");
  }

  /** This is why the host's packet decoder must not check {@code isActive()}. */
  @Test
  void onEpollAHeldBackendsLastPacketArrivesAfterItsChannelHasClosed() throws Exception {
    stallClient(true);
    BlockingQueue<Boolean> active = new LinkedBlockingQueue<>();
    loop.submit(() -> backend.host.afterPacket = () -> active.add(backend.host.channel.isActive()))
        .sync();
    backend.peer.send("02 04 41");
    backend.peer.close();
    assertEquals(false, active.take());
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aNewBackendWaitsUntilTheClientReadsAgain(boolean epoll) throws Exception {
    stallClient(epoll);
    Side lobby = join();
    loop.submit(() -> client.host.link(lobby.host)).sync();
    lobby.peer.send("01 20  02 10 41");
    Thread.sleep(300);
    assertEquals(0, loop.submit(() -> lobby.host.packets).get());
    readBacklog();
    client.peer.expect("01 20  02 10 42");
  }

  private void stallClient(boolean epoll) throws Exception {
    assumeTrue(!epoll || Epoll.isAvailable(), "epoll is for Linux on x86-64");
    loop =
        new MultiThreadIoEventLoopGroup(
            1, epoll ? EpollIoHandler.newFactory() : NioIoHandler.newFactory());
    Channel listener =
        new ServerBootstrap()
            .group(loop)
            .channel(epoll ? EpollServerSocketChannel.class : NioServerSocketChannel.class)
            .childOption(ChannelOption.SO_SNDBUF, 65_536)
            .childHandler(
                new ChannelInitializer<>() {
                  @Override
                  protected void initChannel(Channel channel) {
                    Connection connection = new Connection(channel, 1);
                    connection.switchOn(Framing.minecraft());
                    connection.state = State.PLAY;
                    accepted.add(connection);
                  }
                })
            .bind(InetAddress.getLoopbackAddress(), 0)
            .sync()
            .channel();
    port = ((InetSocketAddress) listener.localAddress()).getPort();
    client = join();
    backend = join();
    loop.submit(() -> client.host.link(backend.host)).sync();
    loop.submit(() -> client.host.relay.send(new Packet(0x27, new byte[1_999_999]))).sync();
    assertTrue(client.host.channel.bytesBeforeWritable() > 0);
  }

  private void readBacklog() throws Exception {
    client.peer.expect("80 89 7a 27 00*1999999");
  }

  private Side join() throws Exception {
    Wire peer = Wire.connect(port);
    Side side = new Side(accepted.take(), peer);
    sides.add(side);
    return side;
  }
}
