package dev.varintframe.frame;

import dev.varintframe.internal.write.Serialization;
import io.netty.buffer.ByteBuf;

/**
 * A message that writes its own frame, straight behind the room for the prefix. Every encoder in
 * this package takes one wherever it takes a {@link ByteBuf}, and releases it afterwards if it is
 * reference-counted.
 */
@FunctionalInterface
public interface FrameContent {
  /**
   * Appends the frame's bytes to {@code out}, leaving its reader index alone. If this throws, the
   * write fails and nothing is sent.
   */
  void writeTo(ByteBuf out) throws Exception;

  /** The room to start with. The buffer grows if more is written. */
  default int sizeHint() {
    return Serialization.DEFAULT_SIZE_HINT;
  }
}
