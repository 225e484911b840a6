package dev.varintframe.minecraft;

import io.netty.buffer.ByteBuf;
import io.netty.handler.codec.EncoderException;
import java.nio.ByteBuffer;
import java.util.zip.DataFormatException;
import java.util.zip.Deflater;
import java.util.zip.Inflater;
import org.jspecify.annotations.Nullable;

/**
 * Whole zlib streams through the JDK, for one thread at a time. Native state is made on first use.
 * Neither method moves the input's indexes.
 */
class JdkEngine {
  final int level;
  private @Nullable Deflater deflater;
  private @Nullable Inflater inflater;

  JdkEngine(int level) {
    this.level = level;
  }

  /** Room for any stream that either library makes of this many bytes. */
  static int bound(int length) {
    return length + (length >>> 6) + 64;
  }

  /** Appends the stream to {@code out}, which has {@link #bound} bytes of room. */
  void deflate(ByteBuf in, ByteBuf out) {
    if (deflater == null) {
      deflater = new Deflater(level);
    }
    try {
      deflater.setInput(in.nioBuffer());
      deflater.finish();
      int written = deflater.deflate(room(out, out.writableBytes()));
      advance(out, deflater.finished() ? written : -1);
    } finally {
      deflater.reset();
    }
  }

  /**
   * Appends exactly {@code size} bytes to {@code out}.
   *
   * @throws DataFormatException unless the input is one stream of that size and nothing more
   */
  void inflate(ByteBuf in, ByteBuf out, int size) throws DataFormatException {
    if (inflater == null) {
      inflater = new Inflater();
    }
    try {
      inflater.setInput(in.nioBuffer());
      int produced = inflater.inflate(room(out, size));
      if (!inflater.finished()) {
        if (inflater.inflate(new byte[1]) > 0) {
          throw new DataFormatException("it inflates to more");
        }
        if (!inflater.finished()) {
          throw new DataFormatException(
              inflater.needsDictionary()
                  ? "its stream needs a preset dictionary"
                  : "its stream is cut short");
        }
      }
      if (produced != size) {
        throw new DataFormatException("it inflates to only " + produced);
      }
      if (inflater.getRemaining() > 0) {
        throw new DataFormatException(inflater.getRemaining() + " bytes trail its stream");
      }
      advance(out, size);
    } finally {
      inflater.reset();
    }
  }

  void close() {
    if (deflater != null) {
      deflater.end();
    }
    if (inflater != null) {
      inflater.end();
    }
  }

  static ByteBuffer room(ByteBuf out, int size) {
    return out.nioBuffer(out.writerIndex(), size);
  }

  /** Takes in what was written to {@link #room}. A negative count means that it did not fit. */
  static void advance(ByteBuf out, int written) {
    if (written < 0) {
      throw new EncoderException("zlib needed more than " + out.writableBytes() + " bytes");
    }
    out.writerIndex(out.writerIndex() + written);
  }
}
