package dev.varintframe.frame;

import io.netty.buffer.ByteBuf;

/**
 * A message that writes its own bytes directly into the encoder's buffer, so that it needs no
 * buffer of its own. Every encoder in this package accepts one in place of a {@link ByteBuf}. If
 * the message is reference-counted, the encoder releases it afterwards.
 */
@FunctionalInterface
public interface FrameContent {
  /**
   * Appends the frame's bytes, without the prefix, to {@code out}. The buffer starts empty, so
   * index 0 is the first byte of the message. Do not move its reader index. If this method throws,
   * the write fails and nothing of the frame is sent.
   */
  void writeTo(ByteBuf out) throws Exception;

  /**
   * Returns the number of bytes that the encoder should reserve. The buffer grows if you write
   * more.
   */
  default int sizeHint() {
    // With room for a prefix, this fills the 256 bytes that Netty starts a buffer with.
    return 246;
  }
}
