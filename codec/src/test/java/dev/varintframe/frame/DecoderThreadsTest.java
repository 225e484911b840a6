package dev.varintframe.frame;

import static dev.varintframe.testing.Errors.assertFails;
import static dev.varintframe.testing.Leaks.buffer;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;

import dev.varintframe.minecraft.Compression;
import dev.varintframe.minecraft.Encryption;
import dev.varintframe.testing.Cipher8;
import dev.varintframe.testing.LocalLink;
import dev.varintframe.testing.Recorder;
import io.netty.channel.ChannelPipeline;
import io.netty.util.concurrent.DefaultEventExecutor;
import java.time.Duration;
import java.util.concurrent.Callable;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;

/** What an EmbeddedChannel cannot show: a real peer, and calls from other threads. */
class DecoderThreadsTest {
  private final Recorder seen = new Recorder();
  private final VarIntFrameDecoder decoder = new VarIntFrameDecoder();

  @Test
  void aPeerThatLeavesInsideAFrameIsReported() throws Exception {
    try (LocalLink link = new LocalLink(pipeline -> pipeline.addLast(decoder, seen))) {
      link.send(buffer("01 41 05 42"));
      link.peer.close();
      link.awaitClose();
    }
    assertEquals("[41] TRUNCATED", seen.toString());
  }

  @Test
  void ourOwnCloseBetweenReadsIsNotAnError() throws Exception {
    try (LocalLink link = new LocalLink(pipeline -> pipeline.addLast(decoder, seen))) {
      link.send(buffer("01 41 05 42"));
      link.channel.close();
      link.awaitClose();
    }
    assertEquals("[41]", seen.toString());
  }

  @Test
  void theDeadlineCanBeSetFromAnotherThread() throws Exception {
    try (LocalLink link = new LocalLink(pipeline -> pipeline.addLast(decoder, seen))) {
      link.send(buffer("05 42"));
      decoder.setFrameDeadline(Duration.ofMillis(1));
      link.awaitClose();
    }
    assertEquals("LATE", seen.toString());
  }

  @Test
  @SuppressWarnings("deprecation") // In Netty 4.2 only, and still in wide use.
  void onItsOwnExecutorItDeliversWhatCameBeforeThePeerLeft() throws Exception {
    DefaultEventExecutor executor = new DefaultEventExecutor();
    try (LocalLink link = new LocalLink(pipeline -> pipeline.addLast(executor, decoder, seen))) {
      seen.on(
          0,
          ctx -> {
            link.peer.close();
            link.awaitClose();
          });
      link.send(buffer("01 41 01 42 01 43"));
      link.awaitClose();
      executor.submit(() -> {}).sync();
      assertEquals("[41] [42] [43]", seen.toString());
    } finally {
      executor.shutdownGracefully(0, 1, TimeUnit.SECONDS);
    }
  }

  @Test
  void anyThreadCanPauseAndResume() throws Exception {
    try (LocalLink link = new LocalLink(pipeline -> pipeline.addLast(decoder, seen))) {
      seen.on(0, ctx -> decoder.pause());
      decoder.pause();
      link.send(buffer("01 41 01 42 01 43"));
      assertEquals("-", seen.toString());
      decoder.resume();
      link.settle();
      assertEquals("[41]", seen.toString());
      decoder.resume();
      link.settle();
      assertEquals("[41] [42] [43]", seen.toString());
    }
  }

  @Test
  void ourOwnCloseDuringAPauseReleasesWhatWaitsAtOnce() throws Exception {
    try (LocalLink link = new LocalLink(pipeline -> pipeline.addLast(decoder, seen))) {
      seen.on(0, ctx -> decoder.pause());
      link.send(buffer("01 41 01 42"));
      link.channel.close();
      link.awaitClose();
      decoder.resume();
    }
    assertEquals("[41]", seen.toString());
  }

  @Test
  @SuppressWarnings("deprecation") // In Netty 4.2 only, and still in wide use.
  void compressionFindsAnEncoderThatHasNotYetHeardOfBeingAddedAndCountsWhatWaits()
      throws Exception {
    DefaultEventExecutor executor = new DefaultEventExecutor();
    Semaphore busy = new Semaphore(0);
    executor.execute(busy::acquireUninterruptibly);
    try (LocalLink link = new LocalLink(pipeline -> pipeline.addLast(decoder))) {
      link.peer.pipeline().addLast(seen);
      ChannelPipeline pipeline = link.channel.pipeline();
      Callable<Boolean> writable =
          () -> {
            pipeline.addLast(
                executor,
                new BatchingVarIntFrameEncoder(Integer.class, (n, out) -> out.writeByte(n)));
            Compression.defaults().apply(pipeline, Integer.MAX_VALUE);
            pipeline.write(0x41);
            pipeline.write(buffer("42*70000"));
            return link.channel.isWritable();
          };
      assertFalse(link.channel.eventLoop().submit(writable).get());
      busy.release();
      pipeline.writeAndFlush(0x43).sync();
      link.settle();
      assertEquals("[02 00 41] [f1 a2 04 00 42*70000] [02 00 43]", seen.toString());
    } finally {
      busy.release();
      executor.shutdownGracefully(0, 1, TimeUnit.SECONDS);
    }
  }

  @Test
  void callsThatNeedTheEventLoopSaySo() throws Exception {
    BatchingVarIntFrameEncoder encoder = new BatchingVarIntFrameEncoder();
    try (LocalLink link = new LocalLink(pipeline -> pipeline.addLast(decoder, encoder))) {
      Class<IllegalStateException> wrong = IllegalStateException.class;
      assertFails(wrong, () -> decoder.addUpstream("cipher", new Cipher8()), "event loop");
      assertFails(wrong, encoder::drain, "event loop");
      assertFails(
          wrong, () -> Encryption.apply(link.channel.pipeline(), new byte[16]), "event loop");
      assertFails(wrong, () -> Compression.setThreshold(link.channel.pipeline(), 0), "event loop");
      assertFails(
          wrong, () -> Compression.defaults().apply(link.channel.pipeline(), 0), "event loop");
    }
  }
}
