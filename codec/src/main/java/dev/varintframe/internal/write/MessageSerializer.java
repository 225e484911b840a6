package dev.varintframe.internal.write;

import dev.varintframe.frame.FrameContent;
import io.netty.buffer.ByteBuf;
import io.netty.handler.codec.CodecException;
import io.netty.handler.codec.EncoderException;
import org.jspecify.annotations.Nullable;

/** Turns one kind of message into bytes. This is the only place that calls a user's serialiser. */
public abstract class MessageSerializer {
  /** With room for a prefix, this fills the 256 bytes that Netty starts a buffer with. */
  public static final int DEFAULT_SIZE_HINT = 246;

  private static final MessageSerializer CONTENT =
      new MessageSerializer() {
        @Override
        protected boolean accepts(Object message) {
          return !(message instanceof ByteBuf) && message instanceof FrameContent;
        }

        @Override
        int sizeHint(Object message) {
          return ((FrameContent) message).sizeHint();
        }

        @Override
        protected void write(Object message, ByteBuf out) throws Exception {
          ((FrameContent) message).writeTo(out);
        }
      };

  protected MessageSerializer() {}

  /** Returns the serialiser for a message that writes itself, or null for any other message. */
  public static @Nullable MessageSerializer forContent(Object message) {
    return CONTENT.accepts(message) ? CONTENT : null;
  }

  protected abstract boolean accepts(Object message);

  protected abstract void write(Object message, ByteBuf out) throws Exception;

  int sizeHint(Object message) {
    return DEFAULT_SIZE_HINT;
  }

  final int checkedSizeHint(Object message) {
    try {
      int hint = sizeHint(message);
      if (hint < 0) {
        throw new IllegalArgumentException("its sizeHint is " + hint);
      }
      return hint;
    } catch (RuntimeException e) {
      throw failure(message, e);
    }
  }

  /**
   * Writes a message to {@code out} from the index {@code start} on, and returns its size. The
   * serialiser is given {@code view}, in which that index is 0.
   */
  final int serialize(Object message, ByteBuf out, int start, SerializerBuffer view) {
    view.open(out, start);
    try {
      write(message, view);
    } catch (Exception e) {
      throw failure(message, e);
    } finally {
      view.close();
    }
    if (view.readerIndex() != 0) {
      throw movedReaderIndex(view.readerIndex());
    }
    int size = view.writerIndex();
    out.writerIndex(start + size);
    return size;
  }

  private static EncoderException movedReaderIndex(int index) {
    return new EncoderException(
        "the serialiser moved its buffer's reader index from 0 to "
            + index
            + "; it may only append");
  }

  private static CodecException failure(Object message, Exception cause) {
    return cause instanceof CodecException codec
        ? codec
        : new EncoderException("could not serialise a " + message.getClass().getName(), cause);
  }
}
