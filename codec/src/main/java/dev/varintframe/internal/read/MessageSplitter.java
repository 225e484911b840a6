package dev.varintframe.internal.read;

import io.netty.buffer.ByteBuf;
import io.netty.handler.codec.CorruptedFrameException;
import java.util.function.Consumer;

/** Finds the frames in a message that ends where it ends. */
public final class MessageSplitter {
  private MessageSplitter() {}

  /** This implements {@code Framing.split}. */
  public static void split(
      PrefixParser parser, ByteBuf message, Consumer<? super ByteBuf> consumer) {
    FrameSplitter frames = new FrameSplitter(parser, false);
    frames.begin(message.retainedSlice());
    try {
      while (frames.nextIfPlain() || frames.next(message.alloc())) {
        frames.endSkippedRow();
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
