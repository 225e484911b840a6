package dev.varintframe.frame;

import dev.varintframe.internal.write.FrameWriter;
import dev.varintframe.internal.write.MessageSerializer;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandler.Sharable;
import java.util.Objects;

/**
 * A {@link VarIntFrameEncoder} that also serialises messages of one type, straight into the buffer
 * of their frame, so that a frame takes one buffer in all.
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
    /**
     * Appends the message to {@code out}, which starts empty, and leaves its reader index alone.
     * Index 0 is the first byte of the message.
     */
    void serialize(T message, ByteBuf out) throws Exception;
  }

  /** An encoder for {@link Framing#defaults()}. */
  public SerializingVarIntFrameEncoder(Class<T> type, Serializer<? super T> serializer) {
    this(Framing.defaults(), type, serializer);
  }

  /** An encoder for this framing. */
  public SerializingVarIntFrameEncoder(
      Framing framing, Class<T> type, Serializer<? super T> serializer) {
    super(writer(framing, type, serializer));
  }

  static <T> FrameWriter writer(Framing framing, Class<T> type, Serializer<? super T> serializer) {
    Objects.requireNonNull(type, "type");
    Objects.requireNonNull(serializer, "serializer");
    return framing
        .writer()
        .with(
            new MessageSerializer() {
              @Override
              protected boolean accepts(Object message) {
                return type.isInstance(message);
              }

              @Override
              @SuppressWarnings("unchecked") // It was accepted.
              protected void write(Object message, ByteBuf out) throws Exception {
                serializer.serialize((T) message, out);
              }
            });
  }
}
