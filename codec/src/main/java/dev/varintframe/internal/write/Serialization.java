package dev.varintframe.internal.write;

import dev.varintframe.frame.FrameContent;
import io.netty.buffer.ByteBuf;
import io.netty.handler.codec.CodecException;
import io.netty.handler.codec.EncoderException;
import io.netty.util.ReferenceCountUtil;
import org.jspecify.annotations.Nullable;

/** How one kind of message becomes bytes, and the one place that calls a user's serialiser. */
public abstract class Serialization {
  /** With room for a prefix, this fills the 256 bytes that Netty starts a buffer with. */
  public static final int DEFAULT_SIZE_HINT = 246;

  /** Appends a message's bytes. */
  public interface Serializer<T> {
    void serialize(T message, ByteBuf out) throws Exception;
  }

  static final Serialization CONTENT =
      new Serialization() {
        @Override
        boolean takes(Object message) {
          return !(message instanceof ByteBuf) && message instanceof FrameContent;
        }

        @Override
        int hint(Object message) {
          return ((FrameContent) message).sizeHint();
        }

        @Override
        void write(Object message, ByteBuf out) throws Exception {
          ((FrameContent) message).writeTo(out);
        }
      };

  private Serialization() {}

  public static <T> Serialization of(Class<T> type, Serializer<? super T> serializer) {
    return new Serialization() {
      @Override
      boolean takes(Object message) {
        return type.isInstance(message);
      }

      @Override
      int hint(Object message) {
        return DEFAULT_SIZE_HINT;
      }

      @Override
      void write(Object message, ByteBuf out) throws Exception {
        serializer.serialize(type.cast(message), out);
      }
    };
  }

  /** The way for a message that writes itself, or null for any other. */
  public static @Nullable Serialization ofContent(Object message) {
    return CONTENT.takes(message) ? CONTENT : null;
  }

  abstract boolean takes(Object message);

  abstract int hint(Object message);

  abstract void write(Object message, ByteBuf out) throws Exception;

  /** The room to start with. */
  public final int sizeHint(Object message) {
    try {
      int hint = hint(message);
      if (hint < 0) {
        throw new IllegalArgumentException("its sizeHint is " + hint);
      }
      return hint;
    } catch (RuntimeException e) {
      throw failure(message, e);
    }
  }

  /** As {@link #sizeHint}, but a failure is the end of the message. */
  final int sizeHintOrRelease(Object message) {
    try {
      return sizeHint(message);
    } catch (RuntimeException | Error e) {
      ReferenceCountUtil.release(message);
      throw e;
    }
  }

  /** Appends a message to a buffer that has nothing to read, and leaves the message's count. */
  public final void append(Object message, ByteBuf out) {
    int start = out.readerIndex();
    try {
      write(message, out);
    } catch (Exception e) {
      throw failure(message, e);
    }
    if (out.readerIndex() != start) {
      throw new EncoderException(
          "the serialiser moved its buffer's reader index from "
              + start
              + " to "
              + out.readerIndex()
              + "; it may only append");
    }
  }

  private static CodecException failure(Object message, Exception cause) {
    return cause instanceof CodecException codec
        ? codec
        : new EncoderException("could not serialise a " + message.getClass().getName(), cause);
  }
}
