package dev.varintframe.frame;

import dev.varintframe.internal.read.Delivery;
import io.netty.buffer.ByteBuf;
import io.netty.handler.codec.DecoderException;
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
 *
 * <p>After {@code Compression.apply} the parser sees each packet, inflated and without its data
 * length.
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

  /** A decoder for {@link Framing#defaults()}. */
  public ParsingVarIntFrameDecoder(Parser parser) {
    this(Framing.defaults(), parser);
  }

  /** A decoder for this framing. */
  public ParsingVarIntFrameDecoder(Framing framing, Parser parser) {
    super(framing, Delivery.toParser(Objects.requireNonNull(parser, "parser")::parse));
  }
}
