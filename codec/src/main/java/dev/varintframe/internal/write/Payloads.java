package dev.varintframe.internal.write;

import io.netty.buffer.ByteBuf;
import io.netty.util.ReferenceCounted;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The steps of a write that come before the prefix: serialise, add the data length, deflate.
 *
 * <p>A message with no serialiser is a {@link ByteBuf}. With no compressor, compression is off. At
 * least one of the two is present, since there would otherwise be nothing to do.
 */
final class Payloads {
  private Payloads() {}

  /** The room to reserve before {@link #append}. A serialiser may still need more. */
  static int sizeHint(
      Object message,
      @Nullable MessageSerializer serializer,
      @Nullable PacketCompressor compressor) {
    if (serializer == null) {
      return Objects.requireNonNull(compressor).maxEncodedSize(((ByteBuf) message).readableBytes());
    }
    return Math.min(serializer.checkedSizeHint(message), SerializerBuffer.MAX_CAPACITY)
        + (compressor == null ? 0 : 1);
  }

  /** Appends a message's payload, and returns the message's own size, uncompressed. */
  static int append(
      ByteBuf out,
      Object message,
      @Nullable MessageSerializer serializer,
      @Nullable PacketCompressor compressor,
      SerializerBuffer view) {
    if (serializer == null) {
      ByteBuf packet = (ByteBuf) message;
      Objects.requireNonNull(compressor).append(packet, out);
      return packet.readableBytes();
    }
    int start = out.writerIndex();
    int size = serializer.serialize(message, out, compressor == null ? start : start + 1, view);
    if (compressor != null) {
      compressor.completeInPlace(out, start, size);
    }
    return size;
  }

  /** This repeats {@code ReferenceCountUtil.release}, so that the JIT sees only users' messages. */
  static void release(Object message) {
    if (message instanceof ReferenceCounted counted) {
      counted.release();
    }
  }
}
