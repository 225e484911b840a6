package dev.varintframe.frame;

import static dev.varintframe.testing.Bytes.sent;
import static dev.varintframe.testing.Leaks.alloc;
import static dev.varintframe.testing.Leaks.buffer;
import static dev.varintframe.testing.Leaks.channel;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.varintframe.minecraft.Compression;
import dev.varintframe.minecraft.Encryption;
import dev.varintframe.minecraft.PacketFilter;
import dev.varintframe.testing.Bytes;
import dev.varintframe.testing.Cipher8;
import dev.varintframe.testing.FailingWrite;
import dev.varintframe.testing.Leaks;
import dev.varintframe.testing.PlainFrames;
import dev.varintframe.testing.Recorder;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.util.ReferenceCountUtil;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Fails each allocation and each write in turn, where several features work together: pieces,
 * pauses, budgets, relays, and serialisers that write to their own channel.
 */
class InjectedFaultsTest {
  private static final Framing MINECRAFT = Framing.minecraft();
  private static final int NEVER = 9999;

  /** One round's fault, which is either the nth allocation or the nth write to the transport. */
  private record Fault(int allocation, FailingWrite transport) {
    void arm() {
      alloc().failAfter(allocation);
    }

    boolean hasHappened() {
      return alloc().hasFailed() || transport.hasFailed();
    }
  }

  static Stream<Framing> framings() {
    return Stream.of(Framing.defaults(), MINECRAFT, Framing.mqtt(), Framing.fixedWidth(4));
  }

  @ParameterizedTest
  @MethodSource("framings")
  void aFrameInPiecesIsSentWholeOrNotAtAllOrEndsTheConnection(Framing framing) {
    byte[] small = PlainFrames.encode(framing, Bytes.parse("30 41"));
    byte[] large = PlainFrames.encode(framing, Bytes.parse("30*18003"));
    int firstEnd = large.length - 9003;
    List<byte[]> wireOfEach =
        List.of(
            small,
            Arrays.copyOf(large, firstEnd),
            Bytes.parse("30*9000"),
            Bytes.parse("30*3"),
            small);
    for (boolean encrypted : new boolean[] {false, true}) {
      withEachFault(
          fault -> {
            EmbeddedChannel channel =
                channel(
                    fault.transport,
                    new VarIntFrameDecoder(),
                    new StreamingVarIntFrameEncoder(framing));
            if (encrypted) {
              Encryption.apply(channel.pipeline(), Cipher8.KEY);
            }
            fault.arm();
            List<Boolean> succeeded =
                Stream.of(
                        buffer("30 41"),
                        FramePiece.of(18_003, 0, buffer("30*9000")),
                        FramePiece.of(18_003, 9000, buffer("30*9000")),
                        FramePiece.of(18_003, 18_000, buffer("30*3")),
                        buffer("30 41"))
                    .map(message -> channel.writeAndFlush(message).isSuccess())
                    .toList();
            byte[] expected = {};
            for (int i = 0; i < succeeded.size(); i++) {
              expected = succeeded.get(i) ? Bytes.concat(expected, wireOfEach.get(i)) : expected;
            }
            assertArrayEquals(encrypted ? Cipher8.encrypt(expected) : expected, sent(channel));
            assertEquals(fault.hasHappened(), succeeded.contains(false));
            if (succeeded.subList(1, 4).stream().distinct().count() > 1) {
              assertFalse(channel.isOpen() || succeeded.get(4), succeeded::toString);
            }
          });
    }
  }

  @ParameterizedTest
  @MethodSource("framings")
  void aPausedDecoderDeliversEveryFrameAndPieceBeforeTheFault(Framing plain) {
    Framing framing = plain.withMaxFrameRate(1, 5);
    byte[] wire =
        Bytes.concat(
            Stream.of("30 41", "30*298", "30*700", "30*350", "30 42")
                .map(frame -> PlainFrames.encode(framing, Bytes.parse(frame)))
                .toArray(byte[][]::new));
    for (int readSize : new int[] {4, 101}) {
      Recorder all = decodeWithPauses(framing, wire, readSize);
      assertEquals(List.of(), all.errors);
      withEachFault(
          fault -> {
            fault.arm();
            List<String> events = decodeWithPauses(framing, wire, readSize).events;
            if (fault.hasHappened()) {
              assertEquals("OutOfMemoryError", events.remove(events.size() - 1));
            }
            assertEquals(all.events.subList(0, events.size()), events);
            assertEquals(fault.hasHappened(), events.size() < all.events.size());
          });
    }
  }

  @ParameterizedTest
  @CsvSource({"-1, 256", "256, -1", "256, 0", "256, 256", "256, 1024", "1024, 256"})
  void aRelayBetweenThresholdsForwardsExactlyThePacketsBeforeTheFault(int from, int to) {
    List<String> packets = List.of("41", "42*300", "07*400", "43*9000", "44*200", "45*700", "46");
    EmbeddedChannel sender = compressed(from, new VarIntFrameDecoder(), new VarIntFrameEncoder());
    packets.forEach(packet -> sender.writeOutbound(buffer(packet)));
    byte[] wire = sent(sender);
    for (Encoders.Kind kind : List.of(Encoders.Kind.PLAIN, Encoders.Kind.BATCHING)) {
      withEachFault(
          fault -> {
            EmbeddedChannel far =
                compressed(to, fault.transport, new VarIntFrameDecoder(), kind.create(MINECRAFT));
            Relay relay = new Relay(far);
            EmbeddedChannel near =
                compressed(
                    from,
                    new RelayingVarIntFrameDecoder(MINECRAFT, PacketFilter.ids(id -> id == 7)),
                    new VarIntFrameEncoder(),
                    relay);
            fault.arm();
            Bytes.split(wire, () -> 1 + wire.length / 3)
                .forEach(read -> near.writeInbound(buffer(read)));
            assertEquals(fault.hasHappened(), relay.failed);
            assertEquals(fault.hasHappened(), relay.forwarded < packets.size());

            // This channel has Netty's own allocator, so the fault cannot happen here.
            Recorder arrived = new Recorder();
            EmbeddedChannel peer =
                new EmbeddedChannel(new VarIntFrameDecoder(), new VarIntFrameEncoder(), arrived);
            Compression.defaults().apply(peer.pipeline(), to);
            peer.writeInbound(Unpooled.wrappedBuffer(sent(far)));
            peer.finish();
            assertEquals(
                packets.stream().limit(relay.forwarded).map(hex -> "[" + hex + "]").toList(),
                arrived.events);
          });
    }
  }

  @Encoders.EachCompressible
  void aSerialiserThatWritesToItsOwnChannelSendsExactlyTheFramesThatSucceeded(Encoders.Kind kind) {
    List<String> inOrder = List.of("41", "42", "43*600", "44");
    withEachFault(
        fault -> {
          EmbeddedChannel channel = channel(fault.transport, kind.create(MINECRAFT));
          ChannelFuture[] writes = new ChannelFuture[inOrder.size()];
          FrameContent interrupted =
              out -> {
                out.writeBytes(Bytes.parse("43*100"));
                writes[1] = channel.write(buffer("42"));
                out.writeBytes(Bytes.parse("43*500"));
              };
          fault.arm();
          writes[0] = channel.write(buffer("41"));
          writes[2] = channel.write(interrupted);
          writes[3] = channel.writeAndFlush(buffer("44"));
          List<byte[]> frames = new ArrayList<>();
          for (int i = 0; i < writes.length; i++) {
            assertTrue(writes[i] == null || writes[i].isDone());
            if (writes[i] != null && writes[i].isSuccess()) {
              frames.add(PlainFrames.encode(MINECRAFT, Bytes.parse(inOrder.get(i))));
            }
          }
          assertEquals(fault.hasHappened(), frames.size() < writes.length);
          assertArrayEquals(Bytes.concat(frames.toArray(byte[][]::new)), sent(channel));
        });
  }

  /** Reads of this size are kept as parts of the frame, and the short one is copied into one. */
  @ParameterizedTest
  @MethodSource("framings")
  void aFrameThatWaitsInPartsArrivesWholeOrReturnsItsCharge(Framing plain) {
    MemoryBudget budget = new MemoryBudget(1 << 20);
    byte[] wire = PlainFrames.encode(plain, Bytes.parse("30*100000"));
    withEachFault(
        fault -> {
          Recorder seen = new Recorder();
          EmbeddedChannel channel =
              channel(new VarIntFrameDecoder(plain.withMemoryBudget(budget)), seen);
          fault.arm();
          int[] reads = {0};
          Bytes.split(wire, () -> reads[0]++ % 2 == 0 ? 8000 : 100)
              .forEach(read -> channel.writeInbound(buffer(read)));
          assertEquals(fault.hasHappened() ? "OutOfMemoryError" : "[30*100000]", seen.toString());
          assertEquals(0, budget.usedBytes());
        });
  }

  @ParameterizedTest
  @EnumSource
  void aForwarderToAnotherFramingCountsExactlyWhatWasSent(Encoders.Kind kind) {
    for (boolean kept : new boolean[] {false, true}) {
      Framing destination = Framing.fixedWidth(2).withPrefixKept(kept);
      int[] failedAllocations = {0};
      withEachFault(
          fault -> {
            FrameForwarder forwarder = new FrameForwarder();
            EmbeddedChannel near =
                channel(
                    new RelayingVarIntFrameDecoder(MINECRAFT, frame -> false),
                    forwarder,
                    new Recorder());
            EmbeddedChannel far = channel(fault.transport, kind.createAlone(destination));
            forwarder.setDestination(far);
            fault.arm();
            for (int i = 0; i < 3 && near.isOpen(); i++) {
              near.writeInbound(buffer("01 41 01 42"));
            }
            assertEquals(fault.hasHappened(), forwarder.frameCount() < 6);
            assertEquals(alloc().hasFailed(), !near.isOpen());
            assertArrayEquals(
                Bytes.parse("00 01 41 00 01 42 ".repeat((int) forwarder.frameCount() / 2)),
                sent(far));
            failedAllocations[0] += alloc().hasFailed() ? 1 : 0;
          });
      assertTrue(failedAllocations[0] >= 3);
    }
  }

  @ParameterizedTest
  @EnumSource
  void aBufferWithRoomForItsPrefixIsSentWholeOrNotAtAll(Encoders.Kind kind) {
    withEachFault(
        fault -> {
          EmbeddedChannel channel = channel(fault.transport, kind.create(MINECRAFT));
          List<ByteBuf> payloads =
              List.of(
                  alloc().directBuffer(9).writeByte(0x41), alloc().directBuffer(9).writeByte(0x41));
          fault.arm();
          int succeeded =
              (int)
                  payloads.stream()
                      .filter(payload -> channel.writeAndFlush(payload).isSuccess())
                      .count();
          assertEquals(fault.hasHappened() ? 1 : 2, succeeded);
          assertArrayEquals(Bytes.parse("01 41 ".repeat(succeeded)), sent(channel));
        });
  }

  /** Runs a round for each allocation that it makes, and then one for each write. */
  private static void withEachFault(Consumer<Fault> round) {
    int faults = 0;
    for (boolean inAllocator : new boolean[] {true, false}) {
      for (int nth = 0; ; nth++) {
        Leaks.nextRound();
        Fault fault =
            new Fault(inAllocator ? nth : NEVER, new FailingWrite(inAllocator ? NEVER : nth));
        round.accept(fault);
        if (!fault.hasHappened()) {
          break;
        }
        faults++;
      }
    }
    assertTrue(faults > 1);
  }

  /** All input is queued behind a pause, and the handler pauses again at every event. */
  private static Recorder decodeWithPauses(Framing framing, byte[] wire, int readSize) {
    VarIntFrameDecoder decoder = new StreamingVarIntFrameDecoder(framing, 400);
    Recorder seen = new Recorder();
    for (int i = 0; i < wire.length; i++) {
      seen.on(i, ctx -> decoder.pause());
    }
    EmbeddedChannel channel = channel(decoder, seen);
    decoder.pause();
    Bytes.split(wire, () -> readSize).forEach(read -> channel.writeInbound(buffer(read)));
    for (int before = -1; before < seen.events.size(); decoder.resume()) {
      before = seen.events.size();
    }
    return seen;
  }

  private static EmbeddedChannel compressed(int threshold, ChannelHandler... handlers) {
    EmbeddedChannel channel = channel(handlers);
    Compression.defaults().apply(channel.pipeline(), threshold);
    return channel;
  }

  /** Forwards what it gets until the first error, as a proxy would. */
  private static final class Relay extends ChannelInboundHandlerAdapter {
    private final EmbeddedChannel far;
    private int forwarded;
    private boolean failed;

    Relay(EmbeddedChannel far) {
      this.far = far;
    }

    @Override
    public void channelRead(ChannelHandlerContext ctx, Object message) {
      int packets = message instanceof EncodedFrames run ? run.frameCount() : 1;
      if (failed) {
        ReferenceCountUtil.release(message);
      } else if (far.writeAndFlush(message).isSuccess()) {
        forwarded += packets;
      } else {
        failed = true;
      }
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext ctx, Throwable cause) {
      failed = true;
    }
  }
}
