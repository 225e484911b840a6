package dev.varintframe.minecraft;

import io.netty.buffer.ByteBuf;
import java.util.zip.DataFormatException;

/**
 * A compressor for whole zlib streams; see {@link Compression#withEngine}. An engine is used by one
 * thread at a time, for packets of many connections, so it must carry nothing from one call to the
 * next, even after a failure.
 *
 * <p>The input may be any kind of buffer. An engine may move its reader index, and must not change
 * its bytes. It must not keep or release either buffer. All checks on sizes are the caller's.
 */
public interface ZlibEngine {
  /** Appends one finished stream of the packet's readable bytes to {@code out}, which can grow. */
  void deflate(ByteBuf packet, ByteBuf out);

  /**
   * Inflates the stream's readable bytes into {@code out}, which is empty, has room for exactly the
   * claimed size and cannot grow.
   *
   * @return true if the input was one finished stream with nothing behind it; false to leave the
   *     packet to the JDK's zlib, which takes an unfinished stream and says what is wrong with
   *     others
   * @throws DataFormatException to refuse the packet as corrupt
   */
  boolean inflate(ByteBuf stream, ByteBuf out) throws DataFormatException;

  /** Frees native memory. No call follows. */
  default void close() {}
}
