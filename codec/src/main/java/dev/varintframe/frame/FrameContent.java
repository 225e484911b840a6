package dev.varintframe.frame;

import dev.varintframe.internal.write.MessageSerializer;
import io.netty.buffer.ByteBuf;

/**
 * A message that writes its own frame, straight into the encoder's buffer. Every encoder in this
 * package takes one wherever it takes a {@link ByteBuf}, and releases it afterwards if it is
 * reference-counted.
 */
@FunctionalInterface
public interface FrameContent {
  /**
   * Appends the frame's bytes to {@code out}, which starts empty, and leaves its reader index
   * alone. Index 0 is the first byte of the message. If this throws, the write fails and nothing is
   * sent.
   */
  void writeTo(ByteBuf out) throws Exception;

  /** The room to start with. The buffer grows if more is written. */
  default int sizeHint() {
    return MessageSerializer.DEFAULT_SIZE_HINT;
  }
}
