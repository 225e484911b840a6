package dev.varintframe.recipes;

import static dev.varintframe.recipes.RollingMove.NEW;
import static dev.varintframe.recipes.RollingMove.OLD;
import static dev.varintframe.recipes.RollingMove.addFraming;
import static dev.varintframe.recipes.RollingMove.relay;
import static dev.varintframe.testing.Leaks.buffer;
import static dev.varintframe.testing.Leaks.channel;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;

import dev.varintframe.frame.Framing;
import dev.varintframe.testing.Bytes;
import dev.varintframe.testing.Recorder;
import io.netty.bootstrap.Bootstrap;
import io.netty.bootstrap.ServerBootstrap;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelPipeline;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import io.netty.channel.socket.nio.NioSocketChannel;
import io.netty.handler.codec.LengthFieldBasedFrameDecoder;
import io.netty.handler.codec.LengthFieldPrepender;
import java.net.InetAddress;
import java.net.SocketAddress;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Every step of the move from a four-byte length field, with Netty's own pair as the old peer. */
@Timeout(30)
class RollingMoveTest {
  private final EventLoopGroup loop = new MultiThreadIoEventLoopGroup(1, NioIoHandler.newFactory());

  @AfterEach
  void stop() throws InterruptedException {
    loop.shutdownGracefully(0, 2, TimeUnit.SECONDS).sync();
  }

  @Test
  void eitherSideCanSwapItsHandlersAloneAndSwapThemBack() throws Exception {
    assertEchoes(RollingMoveTest::addNettysPair, listen(pipeline -> addFraming(pipeline, OLD)));
    assertEchoes(pipeline -> addFraming(pipeline, OLD), listen(RollingMoveTest::addNettysPair));
  }

  @Test
  void twoPortsTakeOldAndNewClients() throws Exception {
    SocketAddress oldPort = listen(pipeline -> addFraming(pipeline, OLD));
    SocketAddress newPort = listen(pipeline -> addFraming(pipeline, NEW));
    assertEchoes(pipeline -> addFraming(pipeline, NEW), newPort);
    assertEchoes(RollingMoveTest::addNettysPair, oldPort);
  }

  @Test
  void onePortTakesANewClientAndTheSameClientAfterItHasGoneBack() throws Exception {
    SocketAddress port = listen(pipeline -> pipeline.addFirst(new FramingDetector()));
    assertEchoes(pipeline -> addFraming(pipeline, NEW), port);
    assertEchoes(pipeline -> addFraming(pipeline, OLD), port);
    assertEchoes(RollingMoveTest::addNettysPair, port);
  }

  @ParameterizedTest
  @CsvSource({"2, 255", "3, 65535", "4, 16777215"})
  void aBigEndianFieldStartsWithZeroUpToThisLength(int width, int largest) {
    Framing framing = Framing.fixedWidth(width).withMaxFrameLength(largest + 1);
    assertEquals(
        0, Bytes.take(framing.encode(Unpooled.wrappedBuffer(new byte[largest])).content())[0]);
    assertEquals(
        1, Bytes.take(framing.encode(Unpooled.wrappedBuffer(new byte[largest + 1])).content())[0]);
  }

  @Test
  void aLiveConnectionSwitchesAndSwitchesBackWithTheNextFrameInTheSameRead() {
    Recorder atClient = new Recorder();
    FramingSwitch clientSwitch = new FramingSwitch();
    EmbeddedChannel client = channel(clientSwitch, atClient);
    EmbeddedChannel server = channel(new FramingSwitch(), new Echo());
    addFraming(client.pipeline(), OLD);
    addFraming(server.pipeline(), OLD);

    client.write(buffer("41"));
    clientSwitch.requestSwitch(client.pipeline(), FramingSwitch.TO_NEW);
    client.write(buffer("42"));
    clientSwitch.requestSwitch(client.pipeline(), FramingSwitch.TO_OLD);
    client.writeOutbound(buffer("43"));
    String wire = "00 00 00 01 41 00 00 00 01 7e 01 42 01 7f 00 00 00 01 43";
    assertEquals(wire, carry(client, server));
    assertEquals(wire, carry(server, client));
    assertEquals("[41] [42] [43]", atClient.toString());
    assertEquals("", carry(client, server));
  }

  @Test
  void aPeerThatKeepsSwitchingIsEnded() {
    EmbeddedChannel server = channel(new FramingSwitch());
    addFraming(server.pipeline(), OLD);
    server.writeInbound(buffer("00 00 00 01 7e " + "01 7e ".repeat(5000)));
    assertFalse(server.isOpen());
  }

  @Test
  void aClientThatNeverAsksForTheSwitchStaysAsItWas() throws Exception {
    assertEchoes(
        RollingMoveTest::addNettysPair,
        listen(pipeline -> addFraming(pipeline.addFirst(new FramingSwitch()), OLD)));
  }

  @Test
  void aRelayChangesThePrefixesAndNothingElse() {
    EmbeddedChannel oldSide = channel();
    EmbeddedChannel newSide = channel();
    relay(oldSide, OLD, newSide);
    relay(newSide, NEW, oldSide);
    Recorder atClient = new Recorder();
    EmbeddedChannel client = channel(atClient);
    addNettysPair(client.pipeline());
    EmbeddedChannel server = channel(new Echo());
    addFraming(server.pipeline(), NEW);

    client.writeOutbound(buffer("41"), buffer(""), buffer("42*300"));
    String old = carry(client, oldSide);
    assertEquals("01 41 00 ac 02 42*300", carry(newSide, server));
    carry(server, newSide);
    assertEquals(old, carry(oldSide, client));
    assertEquals("[41] [] [42*300]", atClient.toString());
  }

  private static void addNettysPair(ChannelPipeline pipeline) {
    pipeline.addFirst(
        new LengthFieldBasedFrameDecoder(1_000_004, 0, 4, 0, 4), new LengthFieldPrepender(4));
  }

  /** Gives all that one channel has sent to the other, in one read. */
  private static String carry(EmbeddedChannel from, EmbeddedChannel to) {
    byte[] bytes = Bytes.sent(from);
    to.writeInbound(buffer(bytes));
    return Bytes.show(bytes);
  }

  private SocketAddress listen(Consumer<ChannelPipeline> framing) throws InterruptedException {
    return new ServerBootstrap()
        .group(loop)
        .channel(NioServerSocketChannel.class)
        .childHandler(
            new ChannelInitializer<>() {
              @Override
              protected void initChannel(Channel channel) {
                framing.accept(channel.pipeline().addLast(new Echo()));
              }
            })
        .bind(InetAddress.getLoopbackAddress(), 0)
        .sync()
        .channel()
        .localAddress();
  }

  private void assertEchoes(Consumer<ChannelPipeline> framing, SocketAddress server)
      throws InterruptedException {
    BlockingQueue<byte[]> replies = new LinkedBlockingQueue<>();
    Channel client =
        new Bootstrap()
            .group(loop)
            .channel(NioSocketChannel.class)
            .handler(
                new SimpleChannelInboundHandler<ByteBuf>() {
                  @Override
                  protected void channelRead0(ChannelHandlerContext ctx, ByteBuf frame) {
                    replies.add(ByteBufUtil.getBytes(frame));
                  }
                })
            .connect(server)
            .sync()
            .channel();
    loop.submit(() -> framing.accept(client.pipeline())).sync();
    for (String payload : List.of("41*128", "42", "", "43*1000000")) {
      client.writeAndFlush(Unpooled.wrappedBuffer(Bytes.parse(payload)));
      assertEquals(payload, Bytes.show(replies.take()));
    }
  }

  private static final class Echo extends ChannelInboundHandlerAdapter {
    @Override
    public void channelRead(ChannelHandlerContext ctx, Object frame) {
      ctx.writeAndFlush(frame);
    }
  }
}
