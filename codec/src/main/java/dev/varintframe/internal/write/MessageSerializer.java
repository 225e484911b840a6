package dev.varintframe.internal.write;

import dev.varintframe.frame.FrameContent;
import dev.varintframe.internal.EncodedRun;
import io.netty.buffer.ByteBuf;
import io.netty.handler.codec.CodecException;
import io.netty.handler.codec.EncoderException;

/** Turns one kind of message into bytes. This is the only place that calls a user's serialiser. */
public abstract class MessageSerializer {
  private static final int DEFAULT_SIZE_HINT = ((FrameContent) out -> {}).sizeHint();

  static final MessageSerializer CONTENT =
      new MessageSerializer() {
        @Override
        protected boolean accepts(Object message) {
          return !(message instanceof ByteBuf || message instanceof EncodedRun)
              && message instanceof FrameContent;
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

  protected abstract boolean accepts(Object message);

  protected abstract void write(Object message, ByteBuf out) throws Exception;

  int sizeHint(Object message) {
    return DEFAULT_SIZE_HINT;
  }

  final int checkedSizeHint(Object message) {
    try {
      int hint = sizeHint(message);
      if (hint < 0) {
        throw new IllegalArgumentException("sizeHint() must not be negative, but is " + hint + ".");
      }
      return hint;
    } catch (RuntimeException e) {
      throw failure(message, e);
    }
  }

  /** Writes a message to an empty buffer, and returns its size. */
  final int serialize(Object message, ByteBuf out) {
    try {
      write(message, out);
    } catch (Exception e) {
      throw failure(message, e);
    }
    if (out.readerIndex() != 0) {
      throw movedReaderIndex(out.readerIndex());
    }
    return out.writerIndex();
  }

  private static EncoderException movedReaderIndex(int index) {
    return new EncoderException(
        "The serialiser moved its buffer's reader index from 0 to "
            + index
            + ". It may only append to the buffer.");
  }

  private static CodecException failure(Object message, Exception cause) {
    return cause instanceof CodecException codec
        ? codec
        : new EncoderException(
            "The encoder could not serialise a " + message.getClass().getName() + ".", cause);
  }
}
