package dev.varintframe.frame;

import dev.varintframe.internal.write.FrameWriter;
import dev.varintframe.internal.write.MessageSerializer;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandler.Sharable;
import java.util.Objects;

/**
 * A {@link VarIntFrameEncoder} that also serialises messages of one type. It serialises each
 * message directly into the buffer of its frame, so a frame needs only one buffer.
 *
 * <pre>
 * new SerializingVarIntFrameEncoder&lt;&gt;(framing, Move.class, (move, out) -&gt; out.writeInt(move.x()));
 * </pre>
 *
 * <p>If the serialiser throws, or writes more than the framing's limit, that write fails and
 * nothing of it is sent. A reference-counted message is released whether its write succeeds or
 * fails. This encoder can be shared between channels if its serialiser is thread-safe.
 *
 * @param <T> the type of message to serialise
 */
@Sharable
public final class SerializingVarIntFrameEncoder<T> extends VarIntFrameEncoder {
  /**
   * Writes a message as the bytes of a frame.
   *
   * @param <T> the type of message
   */
  @FunctionalInterface
  public interface Serializer<T> {
    /**
     * Appends the message's bytes, without the prefix, to {@code out}. The buffer starts empty, so
     * index 0 is the first byte of the message. Do not move its reader index, and do not keep it or
     * a slice of it. If you write to the channel from here, that write is sent first.
     */
    void serialize(T message, ByteBuf out) throws Exception;
  }

  /** Creates an encoder for {@link Framing#defaults()}. */
  public SerializingVarIntFrameEncoder(Class<T> type, Serializer<? super T> serializer) {
    this(Framing.defaults(), type, serializer);
  }

  /** Creates an encoder for the given framing. */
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
