package dev.varintframe.frame;

import static dev.varintframe.testing.Errors.assertError;
import static dev.varintframe.testing.Errors.assertFails;
import static dev.varintframe.testing.Leaks.buffer;
import static dev.varintframe.testing.Leaks.channel;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.varintframe.testing.Bytes;
import dev.varintframe.testing.Recorder;
import io.netty.channel.embedded.EmbeddedChannel;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

class FrameRateTest {
  private static final Framing FIVE = Framing.minecraft().withMaxFrameRate(1, 5);

  private final Recorder seen = new Recorder();

  @ParameterizedTest
  @EnumSource
  void theBurstIsDeliveredAndThenTheChannelIsClosed(Decoders.Kind kind) {
    for (int size : new int[] {1, 3, 999}) {
      Recorder events = new Recorder();
      EmbeddedChannel channel = channel(kind.create(FIVE), events);
      Bytes.split(Bytes.parse("01 41 ".repeat(50)), () -> size).stream()
          .takeWhile(read -> channel.isOpen())
          .forEach(read -> channel.writeInbound(buffer(read)));
      assertEquals("[41] ".repeat(5) + "FrameRateException", events.toString());
      assertError(
          FrameRateException.class,
          events.errors.get(0),
          "offset 10",
          "1 frames a second",
          "burst of 5",
          "withMaxFrameRate");
      assertFalse(channel.isOpen());
    }
  }

  @ParameterizedTest
  @EnumSource
  void skippedAndRefusedFramesCountToo(Decoders.Kind kind) {
    channel(kind.create(FIVE.withMaxFrameLength(1)), seen)
        .writeInbound(buffer("00 01 41 02 42 42 00 01 43 00"));
    assertEquals("[41] TOO_LONG [43] FrameRateException", seen.toString());
  }

  @Test
  void aForwardedFrameCountsOnceAndItsRunComesBeforeTheError() {
    channel(new RelayingVarIntFrameDecoder(FIVE, frame -> frame.getByte(0) == 7), seen)
        .writeInbound(buffer("01 41 01 07 81 00 42 01 43 01 44 01 45 01 46"));
    assertEquals("<01 41> [07] <81 00 42 01 43 01 44> FrameRateException", seen.toString());
  }

  @ParameterizedTest
  @EnumSource
  void aPauseDoesNotGiveBackWhatWasSpent(Decoders.Kind kind) {
    VarIntFrameDecoder decoder = kind.create(FIVE);
    channel(decoder, seen.on(2, ctx -> decoder.pause())).writeInbound(buffer("01 41 ".repeat(50)));
    decoder.resume();
    assertEquals("[41] ".repeat(5) + "FrameRateException", seen.toString());
  }

  /** Each stall earns 400 frames, so 100 are left even if a slow machine lets some run down. */
  @ParameterizedTest
  @ValueSource(strings = {"pause", "auto-read", "a slow handler", "none"})
  void aBacklogThatWeCausedIsAllowed(String stall) throws Exception {
    VarIntFrameDecoder decoder =
        new VarIntFrameDecoder(Framing.defaults().withMaxFrameRate(1000, 5));
    EmbeddedChannel channel = channel(decoder, seen);
    switch (stall) {
      case "pause" -> decoder.pause();
      case "auto-read" -> channel.config().setAutoRead(false);
      case "a slow handler" -> channel.pipeline().fireChannelRead(buffer("01 41"));
      default -> {}
    }
    Thread.sleep(400);
    if (stall.equals("pause")) {
      decoder.resume();
    }
    channel.config().setAutoRead(true);
    channel.writeInbound(buffer("01 41 ".repeat(100)));
    assertEquals(stall.equals("none") ? 1 : 0, seen.errors.size());
  }

  @Test
  void theOptionIsOffByDefaultAndChecked() {
    assertEquals(
        "0 1 5",
        Framing.minecraft().maxFrameRate()
            + " "
            + FIVE.maxFrameRate()
            + " "
            + FIVE.maxFrameBurst());
    assertTrue(FIVE.toString().endsWith("maxFrameRate=1, maxFrameBurst=5]"));
    assertFails(IllegalArgumentException.class, () -> FIVE.withMaxFrameRate(-1, 5), "maxFrameRate");
    assertFails(IllegalArgumentException.class, () -> FIVE.withMaxFrameRate(1, 0), "maxFrameBurst");
    channel(new VarIntFrameDecoder(FIVE.withMaxFrameRate(0, 0)), seen)
        .writeInbound(buffer("01 41 ".repeat(50)));
    assertEquals(50, seen.events.size());
  }
}
