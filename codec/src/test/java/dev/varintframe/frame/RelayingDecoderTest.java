package dev.varintframe.frame;

import static dev.varintframe.testing.Errors.assertError;
import static dev.varintframe.testing.Leaks.alloc;
import static dev.varintframe.testing.Leaks.buffer;
import static dev.varintframe.testing.Leaks.channel;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.varintframe.testing.Bytes;
import dev.varintframe.testing.Cipher8;
import dev.varintframe.testing.Leaks;
import dev.varintframe.testing.ReadCounter;
import dev.varintframe.testing.Recorder;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.handler.codec.DecoderException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import org.junit.jupiter.api.Test;

/** What only a relay does. The contract suites cover it as a decoder of wanted frames. */
class RelayingDecoderTest {
  private final Recorder seen = new Recorder();
  private Predicate<ByteBuf> wanted = frame -> frame.getByte(0) == 0x77;
  private final VarIntFrameDecoder decoder =
      new RelayingVarIntFrameDecoder(
          Framing.minecraft().withMaxFrameLength(3000), frame -> wanted.test(frame));
  private final EmbeddedChannel channel = channel(decoder, seen);

  @Test
  void eachRunIsOneUncopiedMessageBetweenTheWantedFrames() {
    channel.writeInbound(buffer("01 41  b8 17 42*3000  81 00 43  01 77  01 77  01 44"));
    assertEquals("<01 41 b8 17 42*3000 81 00 43> [77] [77] <01 44>", seen.toString());
    assertEquals(0, alloc().allocations());
  }

  @Test
  void aRunEndsWithItsReadAndNeverHasPartOfAFrame() {
    channel.pipeline().fireChannelRead(buffer("01 41 02 42"));
    assertEquals("<01 41>", seen.toString());
    channel.writeInbound(buffer("43 01 44 02 45"), buffer("46"), buffer("02 77"), buffer("47"));
    assertEquals("<01 41> <02 42 43 01 44> <02 45 46> [77 47]", seen.toString());
  }

  @Test
  void faultsAndSkippedFramesAreNotForwardedAndKeepTheirPlace() {
    channel.writeInbound(buffer("01 41 00 01 42 b9 17 43*3001 01 44 80 80 80 01 45"));
    assertEquals("<01 41> <01 42> TOO_LONG <01 44> CORRUPT", seen.toString());
  }

  @Test
  void aFilterSeesWhatTheWantedFrameBeforeItChanged() {
    seen.on(0, ctx -> wanted = frame -> frame.getByte(0) == 0x41);
    channel.writeInbound(buffer("01 77 01 41 01 77"));
    assertEquals("[77] [41] <01 77>", seen.toString());
  }

  @Test
  void aFilterThatThrowsCostsOnlyThatFrame() {
    wanted = frame -> frame.getByte(1) == 0x77;
    channel.writeInbound(buffer("02 41 41  01 42  02 43 77  01 44  02 45 45"));
    assertEquals(
        "<02 41 41> DecoderException [43 77] DecoderException <02 45 45>", seen.toString());
    assertError(DecoderException.class, seen.errors.get(0), "1 bytes at offset 3", "its filter");
  }

  @Test
  void aFrameWhoseFilterFailedEndsARowOfSkippedOnes() {
    Framing framing = Framing.minecraft().withMaxSkippedFrames(1);
    Recorder events = new Recorder();
    channel(new RelayingVarIntFrameDecoder(framing, frame -> frame.getByte(1) == 0), events)
        .writeInbound(buffer("00 01 41 00 02 42 42"));
    assertEquals("DecoderException <02 42 42>", events.toString());
  }

  @Test
  void theViewDoesNotKeepItsReadReachable() {
    List<ByteBuf> escaped = new ArrayList<>();
    wanted = escaped::add;
    channel.writeInbound(buffer("01 41"));
    assertEquals(0, escaped.get(0).array().length);
  }

  @Test
  void aRunOfOneFrameThatSpannedReadsIsThatFramesOwnBuffer() {
    channel.pipeline().remove(seen);
    channel.writeInbound(buffer("02 41"), buffer("42"));
    ByteBuf run = channel.<EncodedFrames>readInbound().content();
    assertTrue(run.isContiguous());
    assertEquals("02 41 42", Bytes.show(Bytes.take(run)));
  }

  @Test
  void theFrameBehindARunIsUnconsumedWhileTheRunIsDelivered() {
    seen.on(0, ctx -> decoder.pause()).on(2, ctx -> ctx.pipeline().remove(decoder));
    channel.writeInbound(buffer("01 41  01 77  01 42  01 43  01 42"));
    wanted = frame -> frame.getByte(0) == 0x42;
    decoder.resume();
    assertEquals("<01 41> <01 77> [42] [01 43 01 42]", seen.toString());
  }

  @Test
  void aRemovalOrACloseOnARunTakesEffectBeforeTheNextFrame() {
    seen.on(0, ctx -> ctx.pipeline().remove(decoder));
    channel.writeInbound(buffer("01 41 01 77"));
    assertEquals("<01 41> [01 77]", seen.toString());

    Recorder closing = new Recorder().on(0, ChannelHandlerContext::close);
    channel(new RelayingVarIntFrameDecoder(Framing.defaults(), wanted), closing)
        .writeInbound(buffer("01 41 01 77"));
    assertEquals("<01 41>", closing.toString());
  }

  @Test
  void aFilterThatClosesTheChannelDeliversNothingMore() {
    for (boolean verdict : new boolean[] {false, true}) {
      Recorder events = new Recorder();
      EmbeddedChannel closing = channel(events);
      Predicate<ByteBuf> filter = frame -> closing.pipeline().close() != null && verdict;
      closing.pipeline().addFirst(new RelayingVarIntFrameDecoder(Framing.defaults(), filter));
      closing.writeInbound(buffer("01 41 01 42"));
      assertEquals("- 0", events + " " + closing.inboundMessages().size());
    }
  }

  @Test
  void aCipherAddedOnAWantedFrameDecryptsTheRunBehindIt() {
    seen.on(1, ctx -> decoder.addUpstream("cipher", new Cipher8()));
    byte[] secret = Cipher8.encrypt(Bytes.parse("01 42 01 43"));
    channel.writeInbound(buffer(Bytes.concat(Bytes.parse("01 41 01 77"), secret)));
    assertEquals("<01 41> [77] <01 42 01 43>", seen.toString());
  }

  @Test
  void aRunCountsAsSomethingGivenButAFailedFilterDoesNot() {
    ReadCounter reads = new ReadCounter();
    channel.pipeline().addFirst(reads).channel().config().setAutoRead(false);
    channel.writeInbound(buffer("01 41"));
    assertEquals(0, reads.take());
    wanted = frame -> frame.getByte(1) == 0;
    channel.writeInbound(buffer("01 41"));
    assertEquals(1, reads.take());
  }

  @Test
  void aHeaderIsWithItsPayloadForTheFilterAndInItsPlaceOnTheWire() {
    Framing framing = Framing.defaults().withVarIntHeader();
    channel
        .pipeline()
        .replace(
            decoder,
            null,
            new RelayingVarIntFrameDecoder(framing, frame -> frame.getByte(2) == 0x77));
    channel.writeInbound(
        buffer("82 01 01 41  82 01 01 77  82 01"), buffer("02 42 43  08 02 44 45"));
    assertEquals("<82 01 01 41> [82 01 77] <82 01 02 42 43 08 02 44 45>", seen.toString());
  }

  @Test
  void whicheverAllocationFailsTheFramesBeforeItAreForwarded() {
    String all = "<30 01 41 30 01 42> <30 02 43 44 30 01 45>";
    int failing = 0;
    do {
      Leaks.nextRound();
      Recorder events = new Recorder();
      EmbeddedChannel relay =
          channel(new RelayingVarIntFrameDecoder(Framing.mqtt(), frame -> false), events);
      alloc().failAfter(failing++);
      relay.writeInbound(buffer("30 01 41 30 01 42 30 02 43"), buffer("44 30 01 45"));
      String[] parts = events.toString().split("> OutOfMemoryError$|^OutOfMemoryError$", -1);
      assertEquals(alloc().hasFailed() ? 2 : 1, parts.length, events::toString);
      assertTrue(all.startsWith(parts[0]), events::toString);
    } while (alloc().hasFailed());
    assertEquals(6, failing);
  }
}
