package dev.varintframe.internal.read;

import dev.varintframe.frame.Framing;
import io.netty.buffer.ByteBuf;
import io.netty.handler.codec.CorruptedFrameException;
import java.util.function.Consumer;

/** Finds the frames in a message that ends where it ends. */
public final class MessageSplitter {
  private MessageSplitter() {}

  /** See {@link Framing#split}. */
  public static void split(Framing framing, ByteBuf message, Consumer<? super ByteBuf> consumer) {
    FrameSplitter frames = new FrameSplitter(framing, false);
    frames.begin(message.retainedSlice());
    try {
      while (frames.nextIfPlain() || frames.next(message.alloc())) {
        frames.emptyRule().endRow();
        ByteBuf frame = frames.takeFrame();
        try {
          consumer.accept(frame);
        } finally {
          frame.release();
        }
      }
      if (frames.unfinishedOffset() >= 0) {
        throw new CorruptedFrameException("message ends " + frames.whereItStopped());
      }
    } finally {
      frames.releaseAll();
    }
  }
}
