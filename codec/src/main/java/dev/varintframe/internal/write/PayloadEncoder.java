package dev.varintframe.internal.write;

import dev.varintframe.internal.FramingOptions;
import io.netty.buffer.ByteBuf;
import org.jspecify.annotations.Nullable;

/**
 * Turns a content into a frame's payload, as a {@code PayloadDecoder} turns it back. This is all
 * that writing knows of compression, and the default methods are those of a connection that has
 * none. A method that takes options also checks the payload against them, if they are known.
 */
public interface PayloadEncoder {
  /** Every content is its own payload. */
  PayloadEncoder NONE = new PayloadEncoder() {};

  /** The largest content that is sent verbatim. */
  default int largestVerbatim() {
    return Integer.MAX_VALUE;
  }

  /** The bytes that come before a verbatim content. */
  default int headroom() {
    return 0;
  }

  /** The largest payload that a content of this size can give. It throws above a limit. */
  default int maxPayload(int size) {
    return size;
  }

  /** Appends the payload for a content, whose indexes stay as they are. */
  default void encode(ByteBuf content, ByteBuf out, @Nullable FramingOptions options) {
    out.writeBytes(content, content.readerIndex(), content.readableBytes());
  }

  /** Completes the payload at {@code start}, whose content lies behind the headroom. */
  default void encodeInPlace(ByteBuf out, int start, int size, @Nullable FramingOptions options) {}
}
