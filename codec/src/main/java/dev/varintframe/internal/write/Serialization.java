package dev.varintframe.internal.write;

import dev.varintframe.frame.FrameContent;
import io.netty.buffer.ByteBuf;
import io.netty.handler.codec.CodecException;
import io.netty.handler.codec.EncoderException;
import io.netty.util.ReferenceCounted;
import org.jspecify.annotations.Nullable;

/** How one kind of message becomes bytes, and the one place that calls a user's serialiser. */
public abstract class Serialization {
  /** With room for a prefix, this fills the 256 bytes that Netty starts a buffer with. */
  public static final int DEFAULT_SIZE_HINT = 246;

  static final Serialization CONTENT =
      new Serialization() {
        @Override
        protected boolean takes(Object message) {
          return !(message instanceof ByteBuf) && message instanceof FrameContent;
        }

        @Override
        int hint(Object message) {
          return ((FrameContent) message).sizeHint();
        }

        @Override
        protected void write(Object message, ByteBuf out) throws Exception {
          ((FrameContent) message).writeTo(out);
        }
      };

  /**
   * As {@link #CONTENT}, but by way of the class. Testing one object against two interfaces in turn
   * defeats the JVM's cache for that.
   */
  static final Serialization STAGED =
      new Serialization() {
        @Override
        protected boolean takes(Object message) {
          return message instanceof Staged;
        }

        @Override
        int hint(Object message) {
          return ((Staged) message).sizeHint();
        }

        @Override
        protected void write(Object message, ByteBuf out) throws Exception {
          ((Staged) message).writeTo(out);
        }

        @Override
        public void release(Object message) {
          ((Staged) message).release();
        }
      };

  protected Serialization() {}

  /** The way for a message that writes itself, or null for any other. */
  public static @Nullable Serialization ofContent(Object message) {
    return CONTENT.takes(message) ? CONTENT : null;
  }

  protected abstract boolean takes(Object message);

  int hint(Object message) {
    return DEFAULT_SIZE_HINT;
  }

  protected abstract void write(Object message, ByteBuf out) throws Exception;

  /** Releases a message that this takes, if it is reference-counted. */
  public void release(Object message) {
    if (message instanceof ReferenceCounted counted) {
      counted.release();
    }
  }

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
      release(message);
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
