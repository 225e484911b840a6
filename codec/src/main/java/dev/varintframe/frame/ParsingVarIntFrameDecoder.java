package dev.varintframe.frame;

import dev.varintframe.internal.read.FrameSplitter;
import dev.varintframe.internal.read.FrameView;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.DecoderException;
import io.netty.util.ReferenceCountUtil;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A {@link VarIntFrameDecoder} that turns each frame into a message where it lies, with no buffer
 * for the frame.
 *
 * <pre>
 * new ParsingVarIntFrameDecoder(framing, frame -&gt; new Move(frame.readInt(), frame.readInt()));
 * </pre>
 *
 * <p>The parser gets a borrowed view that ends where the frame ends and is valid only during the
 * call. It must not retain or release the view. <b>To keep bytes</b>, take {@code retainedSlice},
 * {@code readRetainedSlice} or {@code copy}, which give ordinary buffers.
 *
 * <p>Bytes that the parser leaves unread are dropped. If it throws, {@code exceptionCaught} gets a
 * {@link DecoderException} with that cause, and the next frame is decoded as usual.
 */
public final class ParsingVarIntFrameDecoder extends VarIntFrameDecoder {
  /** Makes a message of a frame. */
  @FunctionalInterface
  public interface Parser {
    /**
     * Returns the message for the next handler, or null if the parser has dealt with the frame
     * itself. With auto-read off, such a frame counts as delivered: no further read is asked for.
     */
    @SuppressWarnings("exports") // Users need not have JSpecify.
    @Nullable Object parse(ByteBuf frame) throws Exception;
  }

  private final Parser parser;
  private final FrameView view = new FrameView();

  /** A decoder for {@link Framing#defaults()}. */
  public ParsingVarIntFrameDecoder(Parser parser) {
    this(Framing.defaults(), parser);
  }

  /** A decoder for this framing. */
  public ParsingVarIntFrameDecoder(Framing framing, Parser parser) {
    super(framing);
    this.parser = Objects.requireNonNull(parser, "parser");
  }

  @Override
  boolean deliver(ChannelHandlerContext ctx, FrameSplitter frames) {
    Object message;
    try {
      message = parse(frames);
    } catch (Throwable cause) {
      report(ctx, frames, cause);
      return false;
    }
    if (message != null) {
      if (closedByHandler(ctx.channel())) {
        ReferenceCountUtil.release(message);
      } else {
        ctx.fireChannelRead(message);
      }
    }
    return true;
  }

  @Override
  void endOfRead() {
    view.forgetSource();
  }

  @SuppressWarnings("ReferenceEquality") // The question is whether the view itself would escape.
  private @Nullable Object parse(FrameSplitter frames) throws Exception {
    frames.lendTo(view);
    try {
      Object message = parser.parse(view);
      return message == view ? view.retainedSlice() : message;
    } finally {
      view.takeBack();
    }
  }

  private void report(ChannelHandlerContext ctx, FrameSplitter frames, Throwable cause) {
    if (!closedByHandler(ctx.channel())) {
      String frame = "frame of " + frames.length() + " bytes at offset " + frames.frameOffset();
      ctx.fireExceptionCaught(
          new DecoderException(frame + " was skipped because its parser failed: " + cause, cause));
    }
  }
}
