package dev.varintframe.testing;

import static org.junit.jupiter.api.Assertions.assertEquals;

import dev.varintframe.frame.Framing;
import dev.varintframe.frame.VarIntFrameDecoder;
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
    CLOSE,
    PAUSE,
    PAUSE_THEN_READ,
    PAUSE_AND_RESUME,
    PAUSE_AND_LOWER_LIMIT_LATER,
    PAUSE_AND_REMOVE_LATER
  }

  /** How many bytes of an input are choices. The rest is the stream. */
  public static final int CHOICES = 15;

  private static final int LOW_LIMIT = 3;

  private final TrackingAllocator alloc = new TrackingAllocator();
  private final Function<Framing, VarIntFrameDecoder> decoders;
  private final Framing framing;
  private final Reaction[] reactions = new Reaction[4];
  private final Memory memory;
  private final boolean halfClose;
  private final byte[] stream;
  private final Queue<byte[]> reads;

  /** What is to be done before resuming, or null if the decoder is not paused. */
  private Runnable duringPause;

  private DecoderCheck(Function<Framing, VarIntFrameDecoder> decoders, Choices choices) {
    this.decoders = decoders;
    framing = choices.framing();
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
    for (PlainFrames.Found step; (step = PlainFrames.next(framing, limit, stream, at)) != null; ) {
      // A frame at fault is not consumed until its error has been delivered.
      long unconsumed = step.isFrame() ? step.next() : step.start();
      at = step.next();
      boolean reacts = events.size() < reactions.length && !step.event().equals("TRUNCATED");
      Reaction reaction = reacts ? reactions[events.size()] : Reaction.NOTHING;
      reaction = possible(reaction, step.event());
      events.add(step.event());
      switch (reaction) {
        case LOWER_LIMIT, PAUSE_AND_LOWER_LIMIT_LATER -> limit = LOW_LIMIT;
        case RAISE_LIMIT -> limit = framing.maxFrameLength();
        case REPLACE, REPLACE_THEN_READ, READ_THEN_REPLACE -> {
          at = unconsumed;
          limit = framing.maxFrameLength();
        }
        case REMOVE, REMOVE_THEN_READ, PAUSE_AND_REMOVE_LATER -> {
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
      while (duringPause != null && channel.isOpen()) {
        int seen = sink.events.size();
        read(channel.pipeline());
        assertEquals(seen, sink.events.size(), "an event came during a pause");
        Runnable action = duringPause;
        duringPause = null;
        action.run();
      }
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

  /** Once the handlers have returned from a corrupt prefix, nothing is left to hand on. */
  private static Reaction possible(Reaction reaction, String event) {
    boolean tooLate = reaction == Reaction.PAUSE_AND_REMOVE_LATER && event.equals("CORRUPT");
    return tooLate ? Reaction.PAUSE : reaction;
  }

  private void react(ChannelPipeline pipeline, Reaction wish, Sink sink) {
    Reaction reaction = possible(wish, sink.events.get(sink.events.size() - 1));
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
      case PAUSE, PAUSE_THEN_READ -> pause(decoder, () -> {});
      case PAUSE_AND_RESUME -> {
        decoder.pause();
        decoder.resume();
      }
      case PAUSE_AND_LOWER_LIMIT_LATER ->
          pause(decoder, () -> decoder.setMaxFrameLength(LOW_LIMIT));
      case PAUSE_AND_REMOVE_LATER -> pause(decoder, () -> react(pipeline, Reaction.REMOVE, sink));
      default -> {}
    }
    if (reaction.name().endsWith("THEN_READ")) {
      read(pipeline);
    }
  }

  private void pause(VarIntFrameDecoder decoder, Runnable meanwhile) {
    decoder.pause();
    duringPause =
        () -> {
          meanwhile.run();
          decoder.resume();
        };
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
