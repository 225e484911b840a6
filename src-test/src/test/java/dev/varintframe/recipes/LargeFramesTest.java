package dev.varintframe.recipes;

import static dev.varintframe.testing.Errors.assertError;
import static dev.varintframe.testing.Leaks.buffer;
import static dev.varintframe.testing.Leaks.channel;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.varintframe.frame.Framing;
import dev.varintframe.frame.StreamingVarIntFrameDecoder;
import dev.varintframe.frame.StreamingVarIntFrameEncoder;
import dev.varintframe.frame.VarIntFrameDecoder;
import dev.varintframe.frame.VarIntFrameEncoder;
import dev.varintframe.testing.Bytes;
import dev.varintframe.testing.LocalLink;
import dev.varintframe.testing.PlainFrames;
import dev.varintframe.testing.Recorder;
import io.netty.bootstrap.Bootstrap;
import io.netty.bootstrap.ServerBootstrap;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelPipeline;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import io.netty.channel.socket.nio.NioSocketChannel;
import io.netty.handler.ssl.SslContext;
import io.netty.handler.ssl.SslContextBuilder;
import io.netty.handler.stream.ChunkedWriteHandler;
import java.io.EOFException;
import java.io.IOException;
import java.net.InetAddress;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The recipes for frames in pieces. */
@Timeout(60)
class LargeFramesTest {
  private final EventLoopGroup loop = new MultiThreadIoEventLoopGroup(1, NioIoHandler.newFactory());
  private final ExecutorService disk = Executors.newSingleThreadExecutor();

  @AfterEach
  void stop() throws InterruptedException {
    loop.shutdownGracefully(0, 2, TimeUnit.SECONDS).sync();
    disk.shutdown();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  @SuppressWarnings("deprecation") // Its successor would be one more dependency.
  void aFileGoesToASlowDiskWhichHoldsTheSenderBack(boolean tls, @TempDir Path folder)
      throws Exception {
    Path source = Files.write(folder.resolve("source"), Bytes.random(new Random(1), 40_000_000));
    Path target = folder.resolve("target");
    var certificate = new io.netty.handler.ssl.util.SelfSignedCertificate();
    SslContext serverTls =
        SslContextBuilder.forServer(certificate.key(), certificate.cert()).build();
    SslContext clientTls =
        SslContextBuilder.forClient()
            .trustManager(certificate.cert())
            .endpointIdentificationAlgorithm(null)
            .build();
    certificate.delete();
    Semaphore diskReady = new Semaphore(0);
    disk.execute(diskReady::acquireUninterruptibly);

    try (FileChannel file =
        FileChannel.open(target, StandardOpenOption.CREATE, StandardOpenOption.WRITE)) {
      Framing framing = Framing.defaults().withMaxFrameLength(Integer.MAX_VALUE);
      VarIntFrameDecoder decoder = new StreamingVarIntFrameDecoder(framing, 65_536);
      FileReceiver receiver = new FileReceiver(decoder, disk, file);
      Channel server =
          new ServerBootstrap()
              .group(loop)
              .channel(NioServerSocketChannel.class)
              .childHandler(
                  new ChannelInitializer<>() {
                    @Override
                    protected void initChannel(Channel channel) {
                      if (tls) {
                        channel.pipeline().addLast(serverTls.newHandler(channel.alloc()));
                      }
                      channel.pipeline().addLast(decoder, receiver);
                    }
                  })
              .bind(InetAddress.getLoopbackAddress(), 0)
              .sync()
              .channel();
      Channel channel =
          new Bootstrap()
              .group(loop)
              .channel(NioSocketChannel.class)
              .handler(
                  tls
                      ? clientTls.newHandler(ByteBufAllocator.DEFAULT)
                      : new ChannelInboundHandlerAdapter())
              .connect(server.localAddress())
              .sync()
              .channel();

      channel
          .pipeline()
          .addLast(new StreamingVarIntFrameEncoder(framing), new ChunkedWriteHandler());
      ChannelFuture sent = channel.writeAndFlush(new FileFrame(source));

      assertFalse(sent.await(1, TimeUnit.SECONDS), "the sender is held back");
      diskReady.release();
      sent.sync().channel().closeFuture().sync();
      receiver.done().get();
    } finally {
      diskReady.release();
    }
    assertEquals(-1, Files.mismatch(source, target));
  }

  @Test
  void theWriteOfAFileThatShrinksFails(@TempDir Path folder) throws IOException {
    Path source = Files.write(folder.resolve("source"), new byte[200_000]);
    FileFrame frame = new FileFrame(source);
    Files.write(source, new byte[70_000]);
    EmbeddedChannel channel =
        channel(new StreamingVarIntFrameEncoder(Framing.defaults()), new ChunkedWriteHandler());
    assertError(EOFException.class, channel.writeAndFlush(frame).cause(), "shorter");
  }

  @Test
  void aFrameBehindTheFileIsNotWrittenToIt(@TempDir Path folder) throws Exception {
    Path target = folder.resolve("target");
    try (FileChannel file =
        FileChannel.open(target, StandardOpenOption.CREATE, StandardOpenOption.WRITE)) {
      VarIntFrameDecoder decoder = new StreamingVarIntFrameDecoder(Framing.defaults(), 65_536);
      // This disk is as fast as one can be: it has finished before the delivery returns.
      Executor fast = work -> CompletableFuture.runAsync(work, disk).join();
      FileReceiver receiver = new FileReceiver(decoder, fast, file);
      try (LocalLink link = new LocalLink(pipeline -> pipeline.addLast(decoder, receiver))) {
        link.send(buffer("01 41 01 42"));
        link.awaitClose();
      }
    }
    assertEquals("41", Bytes.show(Files.readAllBytes(target)));
  }

  @Test
  void anEmptyFileIsAnEmptyFrame(@TempDir Path folder) throws IOException {
    EmbeddedChannel channel =
        channel(new StreamingVarIntFrameEncoder(Framing.defaults()), new ChunkedWriteHandler());
    channel.writeOutbound(new FileFrame(Files.createFile(folder.resolve("empty"))));
    assertEquals("00", Bytes.show(Bytes.sent(channel)));
    VarIntFrameDecoder decoder = new StreamingVarIntFrameDecoder(Framing.defaults(), 0);
    FileReceiver receiver = new FileReceiver(decoder, Runnable::run, null);
    channel(decoder, receiver).writeInbound(buffer("00"));
    assertTrue(receiver.done().isDone() && !receiver.done().isCompletedExceptionally());
  }

  @ParameterizedTest
  @CsvSource({"30, ''", "32, 40 02 12 34", "34, 50 02 12 34"})
  void anOversizedPublishIsAcknowledgedHoweverItIsSplit(String header, String answer) {
    byte[] publish =
        PlainFrames.encode(Framing.mqtt(), Bytes.parse(header + " 01 2c 61*300 12 34 41*70000"));
    for (int size : new int[] {1, 2, 7, 305, 99_999}) {
      Recorder next = new Recorder();
      EmbeddedChannel channel = channel();
      ChannelPipeline pipeline = channel.pipeline();
      Framing mqtt = Framing.mqtt().withMaxFrameLength(268_435_455);
      pipeline.addLast(
          new StreamingVarIntFrameDecoder(mqtt, 65_536),
          new VarIntFrameEncoder(mqtt),
          new OversizedPublish());
      pipeline.addLast(next);
      Bytes.split(Bytes.concat(publish, Bytes.parse("c0 00"), publish), () -> size)
          .forEach(read -> channel.writeInbound(Unpooled.wrappedBuffer(read)));
      assertEquals((answer + " " + answer).trim(), Bytes.show(Bytes.sent(channel)));
      assertEquals("[c0]", next.toString());
    }
  }
}
