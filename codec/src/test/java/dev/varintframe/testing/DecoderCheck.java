package dev.varintframe.testing;

import static org.junit.jupiter.api.Assertions.assertEquals;

import dev.varintframe.frame.Framing;
import dev.varintframe.frame.Framing.EmptyFrames;
import dev.varintframe.frame.VarIntFrameDecoder;
import dev.varintframe.number.VarIntFormat;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelPipeline;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.channel.socket.ChannelInputShutdownEvent;
import java.io.ByteArrayOutputStream;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Queue;
import java.util.function.Function;

/**
 * Holds a decoder to {@link PlainFrames} over any framing, bytes, splits and reactions. The model
 * never sees the splits, so agreement also shows that they do not matter.
 */
public final class DecoderCheck {
  /** What a handler does from inside a frame or an error. */
  private enum Reaction {
    NOTHING,
    READ,
    LOWER_LIMIT,
    RAISE_LIMIT,
    ADD_UPSTREAM,
    REPLACE,
    REPLACE_THEN_READ,
    READ_THEN_REPLACE,
    REMOVE,
    REMOVE_THEN_READ,
    CLOSE
  }

  private static final int LOW_LIMIT = 3;

  private final TrackingAllocator alloc = new TrackingAllocator();
  private final Function<Framing, VarIntFrameDecoder> decoders;
  private final Framing framing;
  private final Reaction[] reactions = new Reaction[4];
  private final Memory memory;
  private final boolean halfClose;
  private final byte[] stream;
  private final Queue<byte[]> reads;

  private DecoderCheck(Function<Framing, VarIntFrameDecoder> decoders, Choices choices) {
    this.decoders = decoders;
    framing =
        Framing.defaults()
            .withPrefixFormat(choices.oneOf(VarIntFormat.values()))
            .withMaxPrefixBytes(1 + choices.below(10))
            .withPaddingAccepted(choices.flag())
            .withEmptyFrames(choices.oneOf(EmptyFrames.values()))
            .withHeaderLength(choices.oneOf(new Integer[] {0, 0, 1, 3}))
            .withLengthAdjustment(choices.oneOf(new Integer[] {0, 0, 2, -2}));
    Arrays.setAll(reactions, i -> choices.oneOf(Reaction.values()));
    memory = choices.oneOf(Memory.values());
    halfClose = choices.flag();
    var sizes = choices.readSizes();
    stream = choices.rest();
    reads = new ArrayDeque<>(Bytes.split(stream, sizes));
  }

  public static void run(Function<Framing, VarIntFrameDecoder> decoders, byte[] data) {
    DecoderCheck check = new DecoderCheck(decoders, new Choices(data));
    assertEquals(check.expected(), check.actual(), () -> Bytes.show(data));
    check.alloc.assertNoLeaks();
  }

  private List<String> expected() {
    List<String> events = new ArrayList<>();
    int limit = framing.maxFrameLength();
    long at = 0;
    while (at < stream.length) {
      PlainFrames.Step step = PlainFrames.step(framing, limit, stream, (int) at);
      // A frame at fault is not consumed until its error has been delivered.
      long unconsumed = step.event().startsWith("[") ? step.next() : at;
      at = step.next();
      if (step.event().isEmpty()) {
        continue;
      }
      boolean reacts = events.size() < reactions.length && !step.event().equals("TRUNCATED");
      Reaction reaction = reacts ? reactions[events.size()] : Reaction.NOTHING;
      events.add(step.event());
      switch (reaction) {
        case LOWER_LIMIT -> limit = LOW_LIMIT;
        case RAISE_LIMIT -> limit = framing.maxFrameLength();
        case REPLACE, REPLACE_THEN_READ, READ_THEN_REPLACE -> {
          at = unconsumed;
          limit = framing.maxFrameLength();
        }
        case REMOVE, REMOVE_THEN_READ -> {
          events.add(Bytes.show(Arrays.copyOfRange(stream, (int) unconsumed, stream.length)));
          return events;
        }
        case CLOSE -> at = stream.length;
        default -> {}
      }
    }
    return events;
  }

  private List<String> actual() {
    Sink sink = new Sink();
    for (int i = 0; i < reactions.length; i++) {
      Reaction reaction = reactions[i];
      sink.on(i, ctx -> react(ctx.pipeline(), reaction, sink));
    }
    EmbeddedChannel channel = alloc.channel(decoders.apply(framing), sink);
    while (!reads.isEmpty() && channel.isOpen()) {
      read(channel.pipeline());
    }
    if (halfClose) {
      channel.pipeline().fireUserEventTriggered(ChannelInputShutdownEvent.INSTANCE);
    }
    channel.close();
    if (sink.raw != null) {
      sink.events.add(Bytes.show(sink.raw.toByteArray()));
    }
    return sink.events;
  }

  private void react(ChannelPipeline pipeline, Reaction reaction, Sink sink) {
    if (sink.events.contains("TRUNCATED")) {
      return;
    }
    VarIntFrameDecoder decoder = pipeline.get(VarIntFrameDecoder.class);
    if (reaction.name().startsWith("READ")) {
      read(pipeline);
    }
    switch (reaction) {
      case LOWER_LIMIT -> decoder.setMaxFrameLength(LOW_LIMIT);
      case RAISE_LIMIT -> decoder.setMaxFrameLength(framing.maxFrameLength());
      case ADD_UPSTREAM ->
          decoder.addUpstream("upstream" + sink.events.size(), new ChannelInboundHandlerAdapter());
      case REPLACE, REPLACE_THEN_READ, READ_THEN_REPLACE ->
          pipeline.replace(decoder, null, decoders.apply(framing));
      case REMOVE, REMOVE_THEN_READ -> {
        sink.raw = new ByteArrayOutputStream();
        pipeline.remove(decoder);
      }
      case CLOSE -> pipeline.close();
      default -> {}
    }
    if (reaction.name().endsWith("THEN_READ")) {
      read(pipeline);
    }
  }

  private void read(ChannelPipeline pipeline) {
    if (!reads.isEmpty()) {
      pipeline.fireChannelRead(memory.of(alloc, reads.remove())).fireChannelReadComplete();
    }
  }

  private static final class Sink extends Recorder {
    ByteArrayOutputStream raw;

    @Override
    public void channelRead(ChannelHandlerContext ctx, Object message) {
      if (raw == null) {
        super.channelRead(ctx, message);
      } else {
        raw.writeBytes(Bytes.take((ByteBuf) message));
      }
    }
  }
}
