package dev.varintframe.testing;

import dev.varintframe.frame.EncodedFrames;
import dev.varintframe.frame.FrameDeadlineException;
import dev.varintframe.frame.FramePiece;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.handler.codec.CorruptedFrameException;
import io.netty.handler.codec.PrematureChannelClosureException;
import io.netty.handler.codec.TooLongFrameException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

/** Writes down what the next handler sees, in the notation of the case files, and can react. */
public class Recorder extends ChannelInboundHandlerAdapter {
  public final List<String> events = new ArrayList<>();
  public final List<Throwable> errors = new ArrayList<>();
  private final Map<Integer, Consumer<ChannelHandlerContext>> reactions = new HashMap<>();

  /** Runs the reaction from inside the event with this index. */
  public Recorder on(int event, Consumer<ChannelHandlerContext> reaction) {
    reactions.put(event, reaction);
    return this;
  }

  public static String frame(byte[] bytes) {
    return "[" + Bytes.show(bytes) + "]";
  }

  @Override
  public void channelRead(ChannelHandlerContext ctx, Object message) {
    if (message instanceof FramePiece piece) {
      record(ctx, piece.offset() + "/" + piece.frameLength() + frame(Bytes.take(piece.content())));
      return;
    }
    if (message instanceof EncodedFrames run) {
      record(ctx, "<" + Bytes.show(Bytes.take(run.content())) + ">");
      return;
    }
    record(ctx, message instanceof ByteBuf bytes ? frame(Bytes.take(bytes)) : message.toString());
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext ctx, Throwable cause) {
    errors.add(cause);
    if (cause instanceof CorruptedFrameException) {
      record(ctx, "CORRUPT");
    } else if (cause instanceof TooLongFrameException) {
      record(ctx, "TOO_LONG");
    } else if (cause instanceof PrematureChannelClosureException) {
      record(ctx, "TRUNCATED");
    } else if (cause instanceof FrameDeadlineException) {
      record(ctx, "LATE");
    } else {
      record(ctx, cause.getClass().getSimpleName());
    }
  }

  protected final void record(ChannelHandlerContext ctx, String event) {
    events.add(event);
    reactions.getOrDefault(events.size() - 1, unused -> {}).accept(ctx);
  }

  @Override
  public String toString() {
    return events.isEmpty() ? "-" : String.join(" ", events);
  }
}
