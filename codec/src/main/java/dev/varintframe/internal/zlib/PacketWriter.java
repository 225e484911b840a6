package dev.varintframe.internal.zlib;

import dev.varintframe.internal.FramingOptions;
import dev.varintframe.internal.write.PayloadEncoder;
import dev.varintframe.number.VarInts;
import io.netty.buffer.ByteBuf;
import io.netty.handler.codec.CodecException;
import io.netty.handler.codec.EncoderException;
import io.netty.handler.codec.TooLongFrameException;
import org.jspecify.annotations.Nullable;

/** Writes the data length and deflates, under one threshold, for every encoder. */
public final class PacketWriter implements PayloadEncoder {
  private final CompressionSettings settings;

  private final EnginePool engines;

  private final int largestPlain;

  public PacketWriter(CompressionSettings settings, int threshold, EnginePool engines) {
    this.settings = settings;

    this.engines = engines;
    largestPlain = Math.min(Math.max(0, threshold - 1), settings.maxOutboundLength());
  }

  /** An empty packet is always plain, since its data length is 0. */
  @Override
  public int largestVerbatim() {
    return largestPlain;
  }

  /** A plain packet follows a data length of 0. */
  @Override
  public int headroom() {
    return 1;
  }

  @Override
  public int maxPayload(int size) {
    if (size <= largestPlain) {
      return 1 + size;
    }
    settings.requireOutbound(size);
    // This has room for any stream that either library makes.
    return VarInts.sizeOfInt(size) + size + (size >>> 6) + 64;
  }

  @Override
  public void encode(ByteBuf packet, ByteBuf out, @Nullable FramingOptions options) {
    int start = out.writerIndex();
    int size = packet.readableBytes();
    if (size <= largestPlain) {
      out.writeByte(0).writeBytes(packet, packet.readerIndex(), size);
    } else {
      deflate(packet.slice(), out.ensureWritable(maxPayload(size)));
    }
    check(size, out.writerIndex() - start, options);
  }

  @Override
  public void encodeInPlace(ByteBuf out, int start, int size, @Nullable FramingOptions options) {
    if (size <= largestPlain) {
      out.setByte(start, 0);
    } else {
      deflateInPlace(out, start, size);
    }
    check(size, out.writerIndex() - start, options);
  }

  /** An empty packet follows the rule for empty frames, although its frame is not empty. */
  private static void check(int size, int frameLength, @Nullable FramingOptions options) {
    if (options != null
        && (frameLength - options.headerLength > options.maxFrameLength
            || (size == 0 && options.refusesEmptyFrames))) {
      throw refuse(size, frameLength, options);
    }
  }

  private static CodecException refuse(int size, int frameLength, FramingOptions options) {
    if (size == 0 && options.refusesEmptyFrames) {
      return new EncoderException(
          "The packet is empty. To allow empty packets, use Framing.withEmptyFrames.");
    }
    return new TooLongFrameException(
        "The packet of "
            + size
            + " bytes makes a frame of "
            + frameLength
            + " bytes, which exceeds the frame encoder's limit of "
            + options.maxFrameLength
            + " bytes. Send smaller packets, or raise the limit with Framing.withMaxPrefixBytes and withMaxFrameLength.");
  }

  private void deflateInPlace(ByteBuf out, int start, int packetSize) {
    ByteBuf compressed = out.alloc().ioBuffer(maxPayload(packetSize));
    try {
      deflate(out.slice(start + 1, packetSize), compressed);
      out.writerIndex(start).writeBytes(compressed);
    } finally {
      compressed.release();
    }
  }

  private void deflate(ByteBuf packet, ByteBuf out) {
    VarInts.writeInt(out, packet.readableBytes());
    try {
      engines.deflate(packet, out);
    } catch (RuntimeException e) {
      throw new EncoderException("The zlib engine could not compress a packet: " + e, e);
    }
  }
}
