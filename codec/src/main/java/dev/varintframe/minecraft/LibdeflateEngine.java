package dev.varintframe.minecraft;

import com.fulcrumgenomics.jlibdeflate.DecompressionResult;
import com.fulcrumgenomics.jlibdeflate.LibdeflateCompressor;
import com.fulcrumgenomics.jlibdeflate.LibdeflateDecompressor;
import com.fulcrumgenomics.jlibdeflate.LibdeflateException;
import io.netty.buffer.ByteBuf;
import java.util.zip.DataFormatException;
import org.jspecify.annotations.Nullable;

/**
 * Whole zlib streams through libdeflate. It does not say what is wrong with a stream, so one that
 * it cannot take goes to the JDK, and both engines give the same errors.
 *
 * <p>This is the only class that names the optional dependency.
 */
final class LibdeflateEngine extends JdkEngine {
  private @Nullable LibdeflateCompressor compressor;
  private @Nullable LibdeflateDecompressor decompressor;

  private LibdeflateEngine(int level) {
    super(level);
  }

  /** Returns the supertype, so that verifying a caller does not load this class. */
  static JdkEngine create(int level) {
    return new LibdeflateEngine(level);
  }

  static void load() {
    new LibdeflateDecompressor().close();
  }

  @Override
  void deflate(ByteBuf in, ByteBuf out) {
    if (compressor == null) {
      compressor = new LibdeflateCompressor(level);
    }
    ByteBuf source = alike(in, out);
    try {
      advance(out, compressor.zlibCompress(source.nioBuffer(), room(out, out.writableBytes())));
    } finally {
      source.release();
    }
  }

  @Override
  void inflate(ByteBuf in, ByteBuf out, int size) throws DataFormatException {
    if (inflatesExactly(in, out, size)) {
      advance(out, size);
    } else {
      super.inflate(in, out, size);
    }
  }

  @Override
  void close() {
    super.close();
    if (compressor != null) {
      compressor.close();
    }
    if (decompressor != null) {
      decompressor.close();
    }
  }

  private boolean inflatesExactly(ByteBuf in, ByteBuf out, int size) {
    if (decompressor == null) {
      decompressor = new LibdeflateDecompressor();
    }
    ByteBuf source = alike(in, out);
    try {
      DecompressionResult result =
          decompressor.zlibDecompressEx(source.nioBuffer(), room(out, size));
      return result.outputBytesProduced() == size
          && result.inputBytesConsumed() == in.readableBytes();
    } catch (LibdeflateException e) {
      return false;
    } finally {
      source.release();
    }
  }

  /**
   * The input in one piece, in the same kind of memory as the output. Given anything else, the
   * library would copy both through new arrays.
   */
  private static ByteBuf alike(ByteBuf in, ByteBuf out) {
    if (in.nioBufferCount() == 1 && (out.isDirect() ? in.isDirect() : in.hasArray())) {
      return in.retain();
    }
    int length = in.readableBytes();
    ByteBuf copy =
        out.isDirect() ? out.alloc().directBuffer(length) : out.alloc().heapBuffer(length);
    return copy.writeBytes(in, in.readerIndex(), length);
  }
}
