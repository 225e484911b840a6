package dev.varintframe.recipes;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.varintframe.frame.Framing;
import dev.varintframe.testing.PlainFrames;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.FutureTask;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.Function;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What every transport's recipe must do for a slow service, and for a peer that does not read. */
@Timeout(60)
abstract class BackPressureContract {
  /** The client's end of a connection or a stream. It reads nothing until it is told to. */
  interface Peer {
    /** Blocks while the other side holds the peer back. */
    void send(byte[] bytes) throws Exception;

    void startReading(Consumer<byte[]> received);
  }

  private static final int FRAMES = 2000;
  private static final int FRAME_SIZE = 32_000;

  /** The deadline is far shorter than the time for which the tests hold a peer back. */
  final Framing framing =
      Framing.defaults()
          .withEmptyFrames(Framing.EmptyFrames.SKIP)
          .withFrameDeadline(Duration.ofMillis(700));

  final Deque<AutoCloseable> open = new ArrayDeque<>();
  private final CompletableFuture<Void> serviceUp = new CompletableFuture<>();
  private final AtomicInteger sent = new AtomicInteger();

  /** Answers each request with itself, once it is up. */
  final Function<byte[], CompletableFuture<byte[]>> service =
      request -> serviceUp.thenApply(up -> request);

  /** Starts a server with the recipe, and connects to it. */
  abstract Peer connect() throws Exception;

  @AfterEach
  void closeAll() throws Exception {
    while (!open.isEmpty()) {
      open.removeLast().close();
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"slow service", "peer that does not read"})
  void theSenderIsHeldBackAndThenGetsEveryReply(String obstacle) throws Exception {
    Peer peer = connect();
    BlockingQueue<byte[]> replies = new LinkedBlockingQueue<>();
    Runnable read = () -> peer.startReading(replies::add);
    Runnable serve = () -> serviceUp.complete(null);
    (obstacle.equals("slow service") ? read : serve).run();

    FutureTask<Void> sender =
        new FutureTask<>(
            () -> {
              for (; sent.get() < FRAMES; sent.incrementAndGet()) {
                peer.send(frame(sent.get()));
              }
              return null;
            });
    new Thread(sender).start();
    for (int before = -1; before != sent.get(); Thread.sleep(1200)) {
      before = sent.get();
    }
    assertFalse(sender.isDone(), "the sender was ended, or never held back");
    assertTrue(sent.get() < FRAMES / 2, sent + " frames were taken");

    (obstacle.equals("slow service") ? serve : read).run();
    ByteBuf received = Unpooled.buffer();
    for (int i = 0; i < FRAMES; i++) {
      byte[] expected = frame(i);
      while (received.readableBytes() < expected.length) {
        received.discardReadBytes().writeBytes(replies.take());
      }
      assertArrayEquals(expected, ByteBufUtil.getBytes(received.readSlice(expected.length)));
    }
    sender.get();
  }

  final Peer tcpPeer(int port) throws IOException {
    Socket socket = new Socket(InetAddress.getLoopbackAddress(), port);
    open.add(socket);
    return new Peer() {
      @Override
      public void send(byte[] bytes) throws IOException {
        socket.getOutputStream().write(bytes);
      }

      @Override
      public void startReading(Consumer<byte[]> received) {
        new Thread(
                new FutureTask<>(
                    () -> {
                      byte[] chunk = new byte[65_536];
                      for (int count; (count = socket.getInputStream().read(chunk)) > 0; ) {
                        received.accept(Arrays.copyOf(chunk, count));
                      }
                      return null;
                    }))
            .start();
      }
    };
  }

  private static byte[] frame(int number) {
    return PlainFrames.encode(
        Framing.defaults(), ByteBuffer.allocate(FRAME_SIZE).putInt(number).array());
  }
}
