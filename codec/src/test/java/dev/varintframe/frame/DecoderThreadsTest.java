package dev.varintframe.frame;

import static dev.varintframe.testing.Errors.assertError;
import static dev.varintframe.testing.Errors.assertFails;
import static dev.varintframe.testing.Leaks.alloc;
import static dev.varintframe.testing.Leaks.buffer;
import static dev.varintframe.testing.Leaks.channel;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;

import dev.varintframe.minecraft.Compression;
import dev.varintframe.minecraft.CompressionDecoder;
import dev.varintframe.minecraft.Encryption;
import dev.varintframe.testing.Cipher8;
import dev.varintframe.testing.LingeringClose;
import dev.varintframe.testing.LocalLink;
import dev.varintframe.testing.Recorder;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelPipeline;
import io.netty.handler.codec.LengthFieldPrepender;
import io.netty.util.concurrent.DefaultEventExecutor;
import io.netty.util.concurrent.Future;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.function.BiConsumer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What an EmbeddedChannel cannot show: a real peer, and calls from other threads. */
@SuppressWarnings("deprecation") // A handler's own executor: in Netty 4.2 only, and in wide use.
class DecoderThreadsTest {
  private final Recorder seen = new Recorder();
  private final VarIntFrameDecoder decoder = new VarIntFrameDecoder();
  private final DefaultEventExecutor executor = new DefaultEventExecutor();

  @AfterEach
  void stopExecutor() {
    executor.shutdownGracefully(0, 1, TimeUnit.SECONDS);
  }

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
  void onItsOwnExecutorItDeliversWhatCameBeforeThePeerLeft() throws Exception {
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

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aReadThatComesJustAsAnotherThreadResumesGoesBehindWhatWaited(boolean insideARead)
      throws Exception {
    try (LocalLink link = new LocalLink(pipeline -> pipeline.addLast(decoder, seen))) {
      seen.on(0, ctx -> decoder.pause());
      ChannelPipeline pipeline = link.channel.pipeline();
      for (String read : insideARead ? List.of("01 41 01 42") : List.of("01 41", "01 42")) {
        pipeline.fireChannelRead(buffer(read));
      }
      link.settle();
      Semaphore resumed = new Semaphore(0);
      link.channel.eventLoop().execute(resumed::acquireUninterruptibly);
      pipeline.fireChannelRead(buffer("01 43"));
      decoder.resume();
      resumed.release();
      link.settle();
      assertEquals("[41] [42] [43]", seen.toString());
    }
  }

  @ParameterizedTest
  @EnumSource
  void aWorkersResumeWaitsForItsReply(Decoders.Kind kind) throws Exception {
    assertEquals(
        "[41] written [42]",
        whileTheFirstFrameIsHandled(
            kind,
            (ctx, paused) -> {
              ctx.writeAndFlush(
                  buffer("77"), ctx.newPromise().addListener(f -> seen.events.add("written")));
              paused.resume();
            }));
  }

  @ParameterizedTest
  @EnumSource
  void aWorkersResumeWaitsForItsClose(Decoders.Kind kind) throws Exception {
    assertEquals(
        "[41]",
        whileTheFirstFrameIsHandled(
            kind,
            (ctx, paused) -> {
              ctx.close();
              paused.resume();
            }));
  }

  @ParameterizedTest
  @EnumSource
  void aLaterPauseWinsOverAWorkersResume(Decoders.Kind kind) throws Exception {
    assertEquals(
        "[41]",
        whileTheFirstFrameIsHandled(
            kind,
            (ctx, paused) -> {
              paused.resume();
              paused.pause();
            }));
  }

  @Test
  void aDecoderCanBePausedAndResumedBeforeItIsAdded() {
    decoder.pause();
    decoder.resume();
    channel(decoder, seen).writeInbound(buffer("01 41"));
    assertEquals("[41]", seen.toString());
  }

  @Test
  void ourOwnCloseDuringAPauseReleasesWhatWaitsAtOnce() throws Exception {
    try (LocalLink link = new LocalLink(pipeline -> pipeline.addLast(decoder, seen))) {
      seen.on(0, ctx -> decoder.pause());
      link.send(buffer("01 41 01 42"));
      link.channel.pipeline().addFirst(new LingeringClose());
      link.channel.close();
      link.settle();
      assertEquals(0, alloc().liveBytes());
      link.channel.close();
      link.awaitClose();
      decoder.resume();
    }
    assertEquals("[41]", seen.toString());
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void compressionFindsAnEncoderThatHasNotYetHeardOfBeingAddedAndCountsWhatWaits(boolean batching)
      throws Exception {
    Semaphore busy = new Semaphore(0);
    executor.execute(busy::acquireUninterruptibly);
    try (LocalLink link = new LocalLink(pipeline -> pipeline.addLast(decoder))) {
      link.peer.pipeline().addLast(seen);
      ChannelPipeline pipeline = link.channel.pipeline();
      Callable<Boolean> writable =
          () -> {
            pipeline.addLast(
                executor,
                batching
                    ? new BatchingVarIntFrameEncoder(Integer.class, (n, out) -> out.writeByte(n))
                    : new SerializingVarIntFrameEncoder<>(
                        Integer.class, (n, out) -> out.writeByte(n)));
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
    }
  }

  @Test
  void aRefusedEmptyPacketEndsDecodingFromAnotherExecutorToo() throws Exception {
    Framing refusing = Framing.defaults().withEmptyFrames(Framing.EmptyFrames.REFUSE);
    CompressionDecoder inflater = new CompressionDecoder(Compression.defaults(), 256);
    try (LocalLink link =
        new LocalLink(
            pipeline ->
                pipeline
                    .addLast(new VarIntFrameDecoder(refusing))
                    .addLast(executor, inflater, seen))) {
      for (String read : List.of("01 00", "02 00 41")) {
        link.send(buffer(read));
        executor.submit(link::settle).sync();
      }
      assertEquals("CORRUPT", seen.toString());
    }
  }

  @Test
  void anEncoderOnItsOwnExecutorHandsHeldFramesPastItsReplacement() throws Exception {
    BatchingVarIntFrameEncoder encoder = new BatchingVarIntFrameEncoder();
    try (LocalLink link = new LocalLink(pipeline -> pipeline.addLast(executor, encoder))) {
      link.peer.pipeline().addLast(decoder, seen);
      ChannelPipeline pipeline = link.channel.pipeline();
      pipeline.write(buffer("41"));
      executor.submit(() -> pipeline.replace(encoder, "other", new LengthFieldPrepender(1))).sync();
      pipeline.writeAndFlush(buffer("42")).sync();
      link.settle();
      assertEquals("[41] [42]", seen.toString());
    }
  }

  @Test
  void aCipherNeedsBothFrameHandlersOnTheEventLoop() throws Exception {
    try (LocalLink link = new LocalLink(pipeline -> pipeline.addLast(executor, decoder))) {
      executor.submit(() -> {}).sync();
      Future<?> upstream = executor.submit(() -> decoder.addUpstream("cipher", new Cipher8()));
      assertError(IllegalStateException.class, upstream.await().cause(), "event loop");

      ChannelPipeline pipeline = link.peer.pipeline().addLast(new VarIntFrameDecoder());
      pipeline.addLast(executor, new VarIntFrameEncoder());
      executor.submit(() -> {}).sync();
      Future<?> apply = link.peer.eventLoop().submit(() -> Encryption.apply(pipeline, Cipher8.KEY));
      assertError(
          IllegalStateException.class, apply.await().cause(), "the frame encoder to run on");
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

  /** Pauses on the first of two frames, and lets a worker finish before that delivery returns. */
  private String whileTheFirstFrameIsHandled(
      Decoders.Kind kind, BiConsumer<ChannelHandlerContext, VarIntFrameDecoder> worker)
      throws Exception {
    VarIntFrameDecoder paused = kind.create(Framing.defaults());
    try (LocalLink link = new LocalLink(pipeline -> pipeline.addLast(paused, seen))) {
      seen.on(
          0,
          ctx -> {
            paused.pause();
            executor.submit(() -> worker.accept(ctx, paused)).syncUninterruptibly();
          });
      link.send(buffer("01 41 01 42"));
      return seen.toString();
    }
  }
}
