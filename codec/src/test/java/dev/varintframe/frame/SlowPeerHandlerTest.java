package dev.varintframe.frame;

import static dev.varintframe.testing.Errors.assertError;
import static dev.varintframe.testing.Errors.assertFails;
import static dev.varintframe.testing.Leaks.buffer;
import static dev.varintframe.testing.Leaks.channel;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.varintframe.testing.Bytes;
import dev.varintframe.testing.Clock;
import dev.varintframe.testing.Leaks;
import dev.varintframe.testing.LingeringClose;
import dev.varintframe.testing.LocalLink;
import dev.varintframe.testing.RecentNetty;
import dev.varintframe.testing.Recorder;
import dev.varintframe.testing.SignalRecorder;
import dev.varintframe.testing.StalledPeer;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.ChannelPromise;
import io.netty.channel.WriteBufferWaterMark;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.channel.socket.ChannelOutputShutdownEvent;
import io.netty.util.ReferenceCountUtil;
import java.nio.channels.ClosedChannelException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

class SlowPeerHandlerTest {
  private static final Duration TIMEOUT = Duration.ofSeconds(30);

  private final MemoryBudget budget = new MemoryBudget(250_000);
  private final StalledPeer peer = new StalledPeer();
  private final Recorder seen = new Recorder();

  @AfterEach
  void allComesBack() {
    Leaks.nextRound();
    assertEquals(0, budget.usedBytes());
  }

  @ParameterizedTest
  @EnumSource
  void aWriteIsRefusedOnceTooMuchIsWaiting(Encoders.Kind kind) {
    EmbeddedChannel channel =
        channel(peer, kind.create(Framing.defaults()), new SlowPeerHandler(200_000, TIMEOUT), seen);
    List<ChannelFuture> writes = new ArrayList<>();
    while (channel.isOpen() && writes.size() < 99) {
      writes.add(channel.writeAndFlush(buffer("41*30000")));
    }
    assertEquals(8, writes.size());
    writes.forEach(write -> assertError(ClosedChannelException.class, write.cause()));
    assertEquals("SlowPeerException", seen.toString());
    assertError(
        SlowPeerException.class,
        seen.errors.get(0),
        "has 21",
        "limit of 200000 bytes",
        "maxQueuedBytes");
  }

  @ParameterizedTest
  @CsvSource({"0, true", "-1, false"})
  void exactlyTheLimitMayBeWaiting(int margin, boolean open) {
    RecentNetty.assume();
    EmbeddedChannel channel = channel(peer, seen);
    long room = channel.bytesBeforeUnwritable();
    channel.write(buffer("41"));
    long overhead = room - channel.bytesBeforeUnwritable() - 1;
    channel.write(buffer("41*100000"));
    channel.pipeline().addFirst(new SlowPeerHandler(100_001 + 2 * overhead + margin, TIMEOUT));
    channel.write(buffer("42"));
    assertEquals(open, channel.isOpen());
  }

  @Test
  void oneLargeFrameToAPeerThatReadsIsNeverRefused() {
    EmbeddedChannel channel =
        channel(peer, new VarIntFrameEncoder(), new SlowPeerHandler(0, TIMEOUT), seen);
    for (int i = 0; i < 3; i++) {
      channel.writeAndFlush(buffer("41"));
      channel.writeAndFlush(buffer("42*1000000"));
      peer.read();
    }
    assertEquals(3 * 1_000_005, Bytes.sent(channel).length);
  }

  @Test
  void writesThatAnEarlierHandlerHidesAreCountedUntilTheyComplete() {
    HiddenQueue hidden = new HiddenQueue();
    EmbeddedChannel channel = channel(peer, hidden, new SlowPeerHandler(10_000, TIMEOUT), seen);
    // Each write counts as its 904 bytes and Netty's overhead of 96.
    for (int round = 0; round < 3; round++) {
      hidden.complete();
      for (int i = 0; i < 11; i++) {
        channel.writeAndFlush(buffer("41*904"));
      }
      assertEquals("-", seen.toString());
    }
    channel.writeAndFlush(buffer("41"));
    assertError(SlowPeerException.class, seen.errors.get(0), "has 11000 bytes");
  }

  @Test
  void aBurstKeepsItsVoidPromisesIfTheChannelWasWritableAtItsStart() {
    List<Boolean> voids = new ArrayList<>();
    ChannelHandler watcher =
        new ChannelOutboundHandlerAdapter() {
          @Override
          public void write(ChannelHandlerContext ctx, Object message, ChannelPromise promise) {
            voids.add(promise.isVoid());
            ctx.write(message, promise);
          }
        };
    EmbeddedChannel channel = channel(peer, watcher, new SlowPeerHandler(1 << 20, TIMEOUT));
    for (int burst = 0; burst < 2; burst++) {
      channel.write(buffer("41*70000"), channel.voidPromise());
      channel.write(buffer("42"), channel.voidPromise());
      channel.flush();
    }
    assertEquals(List.of(true, true, false, false), voids);
    peer.read();
  }

  @Test
  void theChargeIsReturnedBeforeTheApplicationHearsOfTheDisconnection() {
    List<Long> used = new ArrayList<>();
    seen.on(0, ctx -> used.add(budget.usedBytes()));
    EmbeddedChannel channel = channel(peer, new SlowPeerHandler(0, TIMEOUT, budget), seen);
    channel.writeAndFlush(buffer("41*70000"));
    assertEquals(70_000, budget.usedBytes(), 100);
    channel.write(buffer("42"));
    assertEquals(List.of(0L), used);
  }

  @Test
  void aWritableChannelHasNoTimerAndNoCharge() {
    EmbeddedChannel channel =
        channel(peer, new SlowPeerHandler(0, TIMEOUT, new MemoryBudget(0)), seen);
    channel.writeAndFlush(buffer("41*30000"));
    channel.writeAndFlush(buffer("41*30000"));
    assertEquals(-1, channel.runScheduledPendingTasks());
    assertTrue(channel.isOpen());
  }

  @Test
  void theTimeoutCountsFromWhenTheChannelBecameUnwritable() {
    EmbeddedChannel channel = timed(new SlowPeerHandler(1 << 20, TIMEOUT));
    channel.writeAndFlush(buffer("41*70000"));
    Clock.pass(channel, Duration.ofSeconds(29));
    channel.writeAndFlush(buffer("41"));
    assertTrue(channel.isOpen());
    Clock.pass(channel, Duration.ofSeconds(1));
    assertFalse(channel.isOpen());
    assertError(SlowPeerException.class, seen.errors.get(0), "has 70", "30000 ms", "timeout");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void eachUnwritableTimeHasTheWholeTimeout(boolean refilledByAnEarlierHandler) {
    ChannelHandler download =
        new ChannelInboundHandlerAdapter() {
          @Override
          public void channelWritabilityChanged(ChannelHandlerContext ctx) {
            if (refilledByAnEarlierHandler && ctx.channel().isWritable()) {
              ctx.write(buffer("41*70000"));
            }
            ctx.fireChannelWritabilityChanged();
          }
        };
    EmbeddedChannel channel = timed(download, new SlowPeerHandler(1 << 20, TIMEOUT));
    for (int i = 0; i < 3; i++) {
      if (channel.isWritable()) {
        channel.write(buffer("41*70000"));
      }
      Clock.pass(channel, Duration.ofSeconds(29));
      peer.read();
    }
    assertEquals("-", seen.toString());
  }

  @Test
  void aChannelThatIsUnwritableAlreadyIsTimedToo() {
    EmbeddedChannel channel = timed();
    channel.write(buffer("41*70000"));
    channel.pipeline().addFirst(new SlowPeerHandler(1 << 20, TIMEOUT));
    Clock.pass(channel, TIMEOUT);
    assertEquals("SlowPeerException", seen.toString());
  }

  @Test
  void aTimeoutOfZeroIsOff() {
    EmbeddedChannel channel = timed(new SlowPeerHandler(1 << 20, Duration.ZERO));
    channel.write(buffer("41*70000"));
    Clock.pass(channel, Duration.ofDays(1));
    assertTrue(channel.isOpen());
  }

  @ParameterizedTest
  @ValueSource(strings = {"read", "close", "remove"})
  void theQueueIsChargedFromAFlushUntilItEnds(String end) {
    EmbeddedChannel channel = channel(peer, new SlowPeerHandler(1 << 20, TIMEOUT, budget), seen);
    channel.write(buffer("41*70000"));
    assertEquals(0, budget.usedBytes());
    channel.flush();
    assertEquals(70_000, budget.usedBytes(), 100);
    channel.writeAndFlush(buffer("41*70000"));
    assertEquals(140_000, budget.usedBytes(), 200);
    switch (end) {
      case "read" -> peer.read();
      case "close" -> channel.close();
      default -> channel.pipeline().remove(SlowPeerHandler.class);
    }
    assertEquals(0, budget.usedBytes());
    assertEquals(-1, channel.runScheduledPendingTasks());
    assertEquals("-", seen.toString());
  }

  @Test
  void onlyThePeerWhoseQueueDoesNotFitIsDisconnected() {
    EmbeddedChannel first =
        channel(new StalledPeer(), new SlowPeerHandler(1 << 20, TIMEOUT, budget));
    EmbeddedChannel second = channel(peer, new SlowPeerHandler(1 << 20, TIMEOUT, budget), seen);
    first.writeAndFlush(buffer("41*150000"));
    second.writeAndFlush(buffer("41*70000"));
    second.writeAndFlush(buffer("41*70000"));
    assertEquals(List.of(true, false), List.of(first.isOpen(), second.isOpen()));
    assertError(
        SlowPeerException.class,
        seen.errors.get(0),
        "has 140",
        "budget of 250000 bytes",
        "because 150");
    assertEquals(150_000, budget.usedBytes(), 100);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aSpentBudgetDoesNotBlameThePeerForWritesFromAnotherThread(boolean voidPromises)
      throws Exception {
    try (LocalLink link =
        new LocalLink(
            pipeline ->
                pipeline.addLast(
                    new SlowPeerHandler(1 << 20, TIMEOUT, new MemoryBudget(0)), seen))) {
      CompletableFuture<Void> busy = new CompletableFuture<>();
      link.channel.eventLoop().execute(busy::join);
      for (int i = 0; i < 9; i++) {
        link.channel.writeAndFlush(
            buffer("41*16000"),
            voidPromises ? link.channel.voidPromise() : link.channel.newPromise());
      }
      assertFalse(link.channel.isWritable());
      busy.complete(null);
      link.settle();
      assertEquals("- true", seen + " " + link.channel.isOpen());
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aLargeFrameOnItsWayFromAnotherThreadDoesNotCountAgainstTheWriteBeforeIt(boolean wroteEarlier)
      throws Exception {
    try (LocalLink link =
        new LocalLink(pipeline -> pipeline.addLast(new SlowPeerHandler(100_000, TIMEOUT), seen))) {
      if (wroteEarlier) {
        link.channel.writeAndFlush(buffer("41"), link.channel.voidPromise());
        link.settle();
      }
      CompletableFuture<Void> busy = new CompletableFuture<>();
      link.channel.eventLoop().execute(busy::join);
      link.channel.writeAndFlush(buffer("41"));
      ChannelFuture large = link.channel.writeAndFlush(buffer("42*200000"));
      busy.complete(null);
      assertTrue(large.await().isSuccess());
      assertEquals("-", seen.toString());
    }
  }

  @Test
  void aBroadcastFromExceptionCaughtDisconnectsTheOthersOneAfterAnother() {
    List<EmbeddedChannel> crowd = new ArrayList<>();
    List<Integer> depths = new ArrayList<>();
    class Announcer extends ChannelInboundHandlerAdapter {
      @Override
      public void exceptionCaught(ChannelHandlerContext ctx, Throwable cause) {
        depths.add(new Throwable().getStackTrace().length);
        crowd.forEach(member -> member.pipeline().write(buffer("42")));
      }
    }
    for (int i = 0; i < 20; i++) {
      crowd.add(channel(new StalledPeer(), new SlowPeerHandler(0, TIMEOUT), new Announcer()));
      crowd.get(i).writeAndFlush(buffer("41*70000"));
    }
    crowd.get(0).write(buffer("42"));
    crowd.forEach(EmbeddedChannel::runPendingTasks);
    assertEquals(20, depths.size());
    assertTrue(crowd.stream().noneMatch(EmbeddedChannel::isOpen));
    assertTrue(Collections.max(depths) - Collections.min(depths) < 40, depths::toString);
  }

  @Test
  void aHeldPeerWhoseReadsExceedTheBudgetIsDisconnectedBeforeItsNextRead() {
    VarIntFrameDecoder decoder =
        new VarIntFrameDecoder(Framing.defaults().withMemoryBudget(budget));
    EmbeddedChannel channel =
        channel(
            peer,
            decoder,
            new BackPressureHandler(decoder),
            new SlowPeerHandler(1 << 20, TIMEOUT, budget),
            seen);
    channel.writeAndFlush(buffer("41*70000"));
    channel.pipeline().fireChannelRead(buffer("00*170000"));
    assertTrue(channel.isOpen());
    channel.pipeline().fireChannelRead(buffer("00*20000"));
    assertEquals("SlowPeerException", seen.toString());
    assertEquals(0, budget.usedBytes());
  }

  @Test
  void theCloseDoesNotWaitForAHandlerThatLingersAndStopsTheDecoder() {
    seen.on(0, ctx -> ctx.write(buffer("41*70000"))).on(1, ctx -> ctx.write(buffer("41")));
    EmbeddedChannel channel =
        channel(
            new LingeringClose(),
            peer,
            new VarIntFrameDecoder(),
            new SlowPeerHandler(0, TIMEOUT),
            seen);
    channel.writeInbound(buffer("01 41 01 42 01 43"));
    assertEquals("[41] [42] SlowPeerException", seen.toString());
    assertFalse(channel.isOpen());
  }

  @Test
  void aWriteFromExceptionCaughtFailsAndCausesNoSecondException() {
    List<ChannelFuture> kicks = new ArrayList<>();
    seen.on(0, ctx -> kicks.add(ctx.writeAndFlush(buffer("42"))));
    EmbeddedChannel channel =
        channel(peer, new SlowPeerHandler(0, TIMEOUT, new MemoryBudget(0)), seen);
    channel.writeAndFlush(buffer("41*70000"));
    assertEquals("SlowPeerException", seen.toString());
    assertEquals(seen.errors.get(0), kicks.get(0).cause().getCause());
  }

  @Test
  void everyEventIsForwarded() {
    SignalRecorder signals = new SignalRecorder();
    channel(new SlowPeerHandler(0, TIMEOUT), signals)
        .pipeline()
        .fireUserEventTriggered(ChannelOutputShutdownEvent.INSTANCE)
        .fireUserEventTriggered("event");
    assertEquals("ChannelOutputShutdownEvent String", signals.toString());
  }

  @Test
  void theConstructorsArgumentsAreChecked() {
    assertFails(
        IllegalArgumentException.class,
        () -> new SlowPeerHandler(-1, TIMEOUT),
        "maxQueuedBytes",
        "-1");
    assertFails(
        IllegalArgumentException.class, () -> new SlowPeerHandler(1, TIMEOUT.negated()), "timeout");
    assertFails(NullPointerException.class, () -> new SlowPeerHandler(1, TIMEOUT, null), "budget");
  }

  private EmbeddedChannel timed(ChannelHandler... handlers) {
    EmbeddedChannel channel = channel(peer);
    Clock.freeze(channel);
    channel.pipeline().addLast(handlers).addLast(seen);
    return channel;
  }

  /**
   * Fills the channel with one write, and keeps the later ones where the channel cannot see them.
   */
  private static final class HiddenQueue extends ChannelOutboundHandlerAdapter {
    private final List<ChannelPromise> waiting = new ArrayList<>();

    @Override
    public void handlerAdded(ChannelHandlerContext ctx) {
      ctx.channel().config().setWriteBufferWaterMark(new WriteBufferWaterMark(1, 2));
      ctx.write(buffer("41"));
    }

    @Override
    public void write(ChannelHandlerContext ctx, Object message, ChannelPromise promise) {
      ReferenceCountUtil.release(message);
      waiting.add(promise);
    }

    void complete() {
      waiting.forEach(ChannelPromise::setSuccess);
      waiting.clear();
    }
  }
}
