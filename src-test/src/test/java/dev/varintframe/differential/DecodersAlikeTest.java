package dev.varintframe.differential;

import static org.junit.jupiter.api.Assertions.assertEquals;

import dev.varintframe.testing.Allocators;
import dev.varintframe.testing.Bytes;
import dev.varintframe.testing.Leaks;
import dev.varintframe.testing.SignalRecorder;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.PooledByteBufAllocator;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.channel.socket.ChannelInputShutdownEvent;
import io.netty.handler.codec.FixedLengthFrameDecoder;
import io.netty.handler.codec.MessageToMessageDecoder;
import io.netty.handler.flow.FlowControlHandler;
import io.netty.handler.flush.FlushConsolidationHandler;
import io.netty.handler.timeout.IdleStateHandler;
import io.netty.util.ResourceLeakDetector;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** The same pipelines on Netty's decoder and on ours must show a handler the same things. */
class DecodersAlikeTest {
  private static final byte[] WIRE = Bytes.parse("03 07 41 42  00  01 43  ac 02 44*300  02 45 46");
  private static final int[] FRAME_STARTS = {0, 4, 5, 7, 309, 312};
  private static final int[] READ_SIZES = {1, 2, 5, 7, 200, 999};

  /** What users put round a decoder. */
  private enum Neighbour {
    NONE,
    FLOW_CONTROL_IN_FRONT,
    FLOW_CONTROL_BEHIND,
    IDLE_STATE_IN_FRONT,
    CONSOLIDATION_IN_FRONT,
    SLICES_IN_FRONT,
    MESSAGE_DECODER_BEHIND;

    ChannelHandler create() {
      return switch (this) {
        case NONE -> new ChannelInboundHandlerAdapter();
        case FLOW_CONTROL_IN_FRONT, FLOW_CONTROL_BEHIND -> new FlowControlHandler();
        case IDLE_STATE_IN_FRONT -> new IdleStateHandler(99, 0, 0);
        case CONSOLIDATION_IN_FRONT -> new FlushConsolidationHandler();
        case SLICES_IN_FRONT -> new FixedLengthFrameDecoder(WIRE.length / 3);
        case MESSAGE_DECODER_BEHIND ->
            new MessageToMessageDecoder<ByteBuf>() {
              @Override
              protected void decode(ChannelHandlerContext ctx, ByteBuf frame, List<Object> out) {
                out.add(frame.retain());
              }
            };
      };
    }
  }

  /** What the handler does on the second frame. */
  private enum Reaction {
    NOTHING,
    THROW,
    STOP_READING,
    ADD_A_HANDLER,
    REPLACE_THE_DECODER
  }

  private final ResourceLeakDetector.Level level = ResourceLeakDetector.getLevel();

  static List<ByteBufAllocator> allocators() {
    return Allocators.all();
  }

  static Stream<Arguments> pipelines() {
    return allocators().stream()
        .flatMap(alloc -> Arrays.stream(Neighbour.values()).map(n -> Arguments.of(alloc, n)));
  }

  /** Sampling would wrap one side's buffer and not the other's. */
  @BeforeEach
  void stopSampling() {
    ResourceLeakDetector.setLevel(ResourceLeakDetector.Level.DISABLED);
  }

  @AfterEach
  void restoreSampling() {
    ResourceLeakDetector.setLevel(level);
  }

  @ParameterizedTest
  @MethodSource("pipelines")
  void eventsAndRequestsForReads(ByteBufAllocator alloc, Neighbour neighbour) {
    for (Reaction reaction : Reaction.values()) {
      for (int size : READ_SIZES) {
        for (boolean autoRead : new boolean[] {true, false}) {
          for (Decoder ours : Decoder.OURS) {
            assertEquals(
                events(Decoder.NETTY, alloc, neighbour, reaction, size, autoRead),
                events(ours, alloc, neighbour, reaction, size, autoRead),
                ours + " " + reaction + ", reads of " + size + ", auto-read " + autoRead);
          }
        }
      }
    }
  }

  @ParameterizedTest
  @MethodSource("allocators")
  void whatAFrameItsSlicesAndItsCopiesCanDo(ByteBufAllocator alloc) {
    for (int size : READ_SIZES) {
      for (boolean sliced : new boolean[] {false, true}) {
        for (Decoder ours : Decoder.OURS) {
          assertEquals(
              frames(Decoder.NETTY, alloc, size, sliced, DecodersAlikeTest::abilities),
              frames(ours, alloc, size, sliced, DecodersAlikeTest::abilities),
              ours + ", reads of " + size);
        }
      }
    }
  }

  /** A parser's result is not the decoder's doing, so the parsing decoder is left out. */
  @ParameterizedTest
  @MethodSource("allocators")
  void referenceCounts(ByteBufAllocator alloc) {
    for (int size : READ_SIZES) {
      List<Object> expected = frames(Decoder.NETTY, alloc, size, false, ByteBuf::refCnt);
      spanningFrames(size).forEach(frame -> expected.set(frame, 1));
      for (Decoder ours : List.of(Decoder.PLAIN, Decoder.RELAYING)) {
        assertEquals(expected, frames(ours, alloc, size, false, ByteBuf::refCnt), "size " + size);
      }
    }
  }

  @ParameterizedTest
  @MethodSource("allocators")
  void aFrameIsTrackedForLeakReportsAsNettysIs(ByteBufAllocator alloc) {
    ResourceLeakDetector.setLevel(ResourceLeakDetector.Level.PARANOID);
    for (Decoder ours : Decoder.OURS) {
      Function<ByteBuf, Object> types =
          frame -> List.of(frame.getClass(), frame.unwrap().getClass());
      assertEquals(
          frames(Decoder.NETTY, alloc, 999, false, types), frames(ours, alloc, 999, false, types));
    }
  }

  @ParameterizedTest
  @MethodSource("allocators")
  void releasingTwiceIfItSeemsAliveIsAsHarmlessAsWithNetty(ByteBufAllocator alloc) {
    // With a count of its own, or as the last frame of its read.
    String wire = alloc instanceof PooledByteBufAllocator ? "01 41 01 42 01 43" : "01 41";
    for (Decoder decoder : List.of(Decoder.NETTY, Decoder.PLAIN, Decoder.RELAYING)) {
      List<Integer> counts = new ArrayList<>();
      ChannelHandler careless =
          new ChannelInboundHandlerAdapter() {
            @Override
            public void channelRead(ChannelHandlerContext ctx, Object frame) {
              ((ByteBuf) frame).release();
              counts.add(((ByteBuf) frame).refCnt());
            }
          };
      Leaks.channel(decoder.create(), careless).writeInbound(read(alloc, Bytes.parse(wire)));
      assertEquals(Set.of(0), Set.copyOf(counts), decoder.name());
    }
  }

  private static List<String> events(
      Decoder decoder,
      ByteBufAllocator alloc,
      Neighbour neighbour,
      Reaction reaction,
      int size,
      boolean autoRead) {
    SignalRecorder seen = new SignalRecorder();
    EmbeddedChannel channel = Leaks.channel();
    channel.config().setAllocator(alloc).setAutoRead(autoRead);
    channel.pipeline().addLast("decoder", decoder.create());
    if (neighbour.name().endsWith("BEHIND")) {
      channel.pipeline().addLast(neighbour.create());
    } else {
      channel.pipeline().addFirst(neighbour.create());
    }
    channel.pipeline().addFirst(new Transport(seen.events));
    channel.pipeline().addLast(new Reacting(decoder, reaction), seen);
    for (byte[] bytes : Bytes.split(WIRE, () -> size)) {
      channel.writeInbound(read(alloc, bytes));
      channel.read();
    }
    channel.config().setAutoRead(true);
    channel.writeInbound("text");
    channel.pipeline().fireUserEventTriggered("idle");
    channel.pipeline().fireUserEventTriggered(ChannelInputShutdownEvent.INSTANCE);
    channel.close();
    if (reaction == Reaction.REPLACE_THE_DECODER) {
      // Ours hands on later, as DifferencesTest shows, and that moves the end of a cycle.
      seen.events.removeAll(List.of("read", "complete"));
    }
    return seen.events;
  }

  private static List<Object> frames(
      Decoder decoder,
      ByteBufAllocator alloc,
      int size,
      boolean sliced,
      Function<ByteBuf, Object> observe) {
    List<Object> seen = new ArrayList<>();
    EmbeddedChannel channel =
        Leaks.channel(
            decoder.create(),
            new ChannelInboundHandlerAdapter() {
              @Override
              public void channelRead(ChannelHandlerContext ctx, Object frame) {
                seen.add(observe.apply((ByteBuf) frame));
                ((ByteBuf) frame).release();
              }
            });
    channel.config().setAllocator(alloc);
    for (byte[] bytes : Bytes.split(WIRE, () -> size)) {
      ByteBuf read = read(alloc, bytes);
      ByteBuf given = sliced ? read.retainedSlice() : read.retain();
      read.release();
      channel.writeInbound(given);
    }
    assertEquals(FRAME_STARTS.length - 1, seen.size());
    return seen;
  }

  private static List<Object> abilities(ByteBuf frame) {
    List<Object> can = new ArrayList<>();
    can.addAll(List.of(frame.readerIndex(), frame.writerIndex(), frame.maxCapacity()));
    can.addAll(List.of(frame.isReadOnly(), frame.isContiguous(), frame.nioBufferCount()));
    can.add(ByteBufUtil.hexDump(frame));
    if (frame.isReadable()) {
      frame.readByte();
    }
    can.add(Bytes.show(Bytes.take(frame.retainedSlice())));
    can.add(Bytes.show(Bytes.take(frame.retainedDuplicate().readerIndex(0))));
    can.add(ByteBufUtil.hexDump(frame.duplicate()) + ByteBufUtil.hexDump(frame.slice()));
    can.add(Bytes.show(Bytes.take(frame.copy().writeZero(5000))));
    return can;
  }

  private static Set<Integer> spanningFrames(int readSize) {
    return IntStream.range(0, FRAME_STARTS.length - 1)
        .filter(i -> FRAME_STARTS[i] / readSize != (FRAME_STARTS[i + 1] - 1) / readSize)
        .boxed()
        .collect(Collectors.toSet());
  }

  private static ByteBuf read(ByteBufAllocator alloc, byte[] bytes) {
    return alloc.ioBuffer(bytes.length).writeBytes(bytes);
  }

  private static final class Transport extends ChannelOutboundHandlerAdapter {
    private final List<String> events;

    Transport(List<String> events) {
      this.events = events;
    }

    @Override
    public void read(ChannelHandlerContext ctx) {
      events.add("read");
    }
  }

  private static final class Reacting extends ChannelInboundHandlerAdapter {
    private final Decoder decoder;
    private final Reaction reaction;
    private int frames;

    Reacting(Decoder decoder, Reaction reaction) {
      this.decoder = decoder;
      this.reaction = reaction;
    }

    @Override
    public void channelRead(ChannelHandlerContext ctx, Object frame) {
      ctx.fireChannelRead(frame);
      if (++frames != 2) {
        return;
      }
      switch (reaction) {
        case THROW -> throw new IllegalStateException();
        case STOP_READING -> ctx.channel().config().setAutoRead(false);
        case ADD_A_HANDLER ->
            ctx.pipeline().addAfter("decoder", null, new FixedLengthFrameDecoder(1));
        case REPLACE_THE_DECODER -> ctx.pipeline().replace("decoder", "decoder", decoder.create());
        default -> {}
      }
    }
  }
}
