package dev.varintframe.frame;

import dev.varintframe.internal.write.FrameWriter;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandler.Sharable;
import io.netty.channel.ChannelHandlerContext;
import java.util.Objects;

/**
 * A {@link VarIntFrameEncoder} that also serialises messages of one type, straight behind the room
 * for their prefix, so that a frame takes one buffer and no copy.
 *
 * <pre>
 * new SerializingVarIntFrameEncoder&lt;&gt;(framing, Move.class, (move, out) -&gt; out.writeInt(move.x()));
 * </pre>
 *
 * <p>If the serialiser throws, or writes more than the limit, that write fails and nothing of it is
 * sent. A reference-counted message is released either way. The encoder can be shared if its
 * serialiser is thread-safe.
 *
 * @param <T> the type of message to serialise
 */
@Sharable
public final class SerializingVarIntFrameEncoder<T> extends VarIntFrameEncoder {
  /**
   * Writes a message as a frame's bytes.
   *
   * @param <T> the type of message
   */
  @FunctionalInterface
  public interface Serializer<T> {
    /** Appends the message to {@code out}, leaving its reader index alone. */
    void serialize(T message, ByteBuf out) throws Exception;
  }

  private final Class<T> type;
  private final FrameWriter.Writing<T> serializer;

  /** An encoder for {@link Framing#defaults()}. */
  public SerializingVarIntFrameEncoder(Class<T> type, Serializer<? super T> serializer) {
    this(Framing.defaults(), type, serializer);
  }

  /** An encoder for this framing. */
  public SerializingVarIntFrameEncoder(
      Framing framing, Class<T> type, Serializer<? super T> serializer) {
    super(framing);
    this.type = Objects.requireNonNull(type, "type");
    this.serializer = Objects.requireNonNull(serializer, "serializer")::serialize;
  }

  @Override
  Object encode(ChannelHandlerContext ctx, FrameWriter frames, Object message) {
    return type.isInstance(message)
        ? frames.serialize(
            ctx.alloc(), type.cast(message), serializer, any -> FrameWriter.DEFAULT_SIZE_HINT)
        : super.encode(ctx, frames, message);
  }
}
