package dev.varintframe.internal.write;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.util.ReferenceCountUtil;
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
  /**
   * On Java 17, an {@code instanceof} test for an interface that fails takes as long as the rest of
   * a small write. Most messages are not reference-counted, so the answer is kept for each class.
   */
  private static final ClassValue<Boolean> IS_COUNTED =
      new ClassValue<>() {
        @Override
        protected Boolean computeValue(Class<?> type) {
          return ReferenceCounted.class.isAssignableFrom(type);
        }
      };

  private Payloads() {}

  /** The room to reserve before a message is written. A serialiser may still need more. */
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

  /**
   * Releases a message, and returns a new buffer that has its payload behind a gap for the prefix.
   *
   * @param rules those of the frame encoder, if it is known
   */
  static ByteBuf toBuffer(
      ByteBufAllocator alloc,
      int gap,
      Object message,
      @Nullable MessageSerializer serializer,
      @Nullable PacketCompressor compressor,
      @Nullable FrameRules rules) {
    ByteBuf out = null;
    try {
      try {
        out = alloc.ioBuffer(gap + sizeHint(message, serializer, compressor));
        int size;
        if (serializer == null) {
          size = appendPacket(out.writerIndex(gap), message, compressor);
        } else {
          size = serializer.serialize(message, out);
          out = moveUp(alloc, out, compressor == null ? gap : gap + 1);
          if (compressor != null) {
            compressor.completeInPlace(out, gap, size);
          }
        }
        if (compressor != null && rules != null) {
          rules.checkPacket(size, out.writerIndex() - gap);
        }
      } finally {
        release(message);
      }
    } catch (RuntimeException | Error e) {
      ReferenceCountUtil.release(out);
      throw e;
    }
    return out;
  }

  /** Appends a message's payload to a batch, which a serialiser sees only through the view. */
  static void append(
      ByteBuf batch,
      SerializerBuffer view,
      Object message,
      @Nullable MessageSerializer serializer,
      @Nullable PacketCompressor compressor,
      FrameRules rules) {
    int start = batch.writerIndex();
    int size;
    if (serializer == null) {
      size = appendPacket(batch, message, compressor);
    } else {
      int at = compressor == null ? start : start + 1;
      view.open(batch, at);
      try {
        size = serializer.serialize(message, view);
      } finally {
        view.close();
      }
      batch.writerIndex(at + size);
      if (compressor != null) {
        compressor.completeInPlace(batch, start, size);
      }
    }
    if (compressor != null) {
      rules.checkPacket(size, batch.writerIndex() - start);
    }
  }

  static void release(Object message) {
    if (message instanceof ByteBuf buffer) {
      buffer.release();
    } else if (IS_COUNTED.get(message.getClass())) {
      ((ReferenceCounted) message).release();
    }
  }

  private static int appendPacket(
      ByteBuf out, Object message, @Nullable PacketCompressor compressor) {
    ByteBuf packet = (ByteBuf) message;
    Objects.requireNonNull(compressor).append(packet, out);
    return packet.readableBytes();
  }

  /**
   * A serialiser starts at index 0, so room is made afterwards. A slice that it has kept stays
   * valid.
   */
  private static ByteBuf moveUp(ByteBufAllocator alloc, ByteBuf message, int distance) {
    int size = message.writerIndex();
    if (message.refCnt() == 1) {
      return message
          .ensureWritable(distance)
          .setBytes(distance, message, 0, size)
          .writerIndex(distance + size);
    }
    ByteBuf copy =
        alloc.ioBuffer(distance + size).writerIndex(distance).writeBytes(message, 0, size);
    message.release();
    return copy;
  }
}
