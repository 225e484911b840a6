package dev.varintframe.minecraft;

import dev.varintframe.frame.Framing;
import dev.varintframe.internal.write.Serialization;
import dev.varintframe.number.VarInts;
import io.netty.buffer.ByteBuf;
import io.netty.handler.codec.EncoderException;
import io.netty.handler.codec.TooLongFrameException;
import org.jspecify.annotations.Nullable;

/**
 * The one place that writes a data length and deflates, under one threshold. A message is a buffer,
 * or comes with the way to serialise it.
 *
 * @param framing that of the frame encoder, or null if that is not one of ours
 */
record PacketWriter(
    Compression options, int threshold, EnginePool engines, @Nullable Framing framing) {

  int sizeHint(Object message, @Nullable Serialization how) {
    if (how != null) {
      return 1 + Math.min(how.sizeHint(message), options.maxOutboundLength());
    }
    int size = checkedSize(((ByteBuf) message).readableBytes());
    return compresses(size) ? compressedRoom(size) : 1 + size;
  }

  /** Appends the frame's payload to a buffer that has nothing to read. */
  void write(Object message, @Nullable Serialization how, ByteBuf out) {
    int start = out.writerIndex();
    int size = how != null ? serialize(message, how, out) : copy((ByteBuf) message, out);
    int frame = out.writerIndex() - start;
    if (framing != null && frame - framing.headerLength() > framing.maxFrameLength()) {
      throw tooLong(size, frame, framing);
    }
  }

  private int copy(ByteBuf packet, ByteBuf out) {
    int size = checkedSize(packet.readableBytes());
    if (compresses(size)) {
      deflate(packet.slice(), out);
    } else {
      out.writeByte(0).writeBytes(packet, packet.readerIndex(), size);
    }
    return size;
  }

  /** Most packets are small, so each is written as a plain one and only then measured. */
  private int serialize(Object message, Serialization how, ByteBuf out) {
    int reader = out.readerIndex();
    int start = out.writerIndex();
    how.append(message, out.writeByte(0).readerIndex(start + 1));
    int size = checkedSize(out.readableBytes());
    out.readerIndex(reader);
    if (compresses(size)) {
      compressInPlace(out, start, size);
    }
    return size;
  }

  private void compressInPlace(ByteBuf out, int start, int size) {
    ByteBuf compressed = out.alloc().ioBuffer(compressedRoom(size));
    try {
      deflate(out.slice(start + 1, size), compressed);
      out.writerIndex(start).writeBytes(compressed);
    } finally {
      compressed.release();
    }
  }

  private void deflate(ByteBuf packet, ByteBuf out) {
    VarInts.writeInt(
        out.ensureWritable(compressedRoom(packet.readableBytes())), packet.readableBytes());
    try {
      engines.deflate(packet, out);
    } catch (RuntimeException e) {
      throw new EncoderException("could not compress a packet: " + e, e);
    }
  }

  /** A data length of 0 means plain, so an empty packet is plain even at threshold 0. */
  private boolean compresses(int size) {
    return size >= threshold && size > 0;
  }

  /** Room for the data length and any stream that either library makes of this many bytes. */
  private static int compressedRoom(int size) {
    return VarInts.sizeOfInt(size) + size + (size >>> 6) + 64;
  }

  private int checkedSize(int size) {
    options.requireOutbound(size);
    if (size == 0 && framing != null && framing.emptyFrames() == Framing.EmptyFrames.REFUSE) {
      throw new EncoderException("packet is empty; allow that with Framing.withEmptyFrames");
    }
    return size;
  }

  private static TooLongFrameException tooLong(int size, int frame, Framing framing) {
    return new TooLongFrameException(
        "packet of "
            + size
            + " bytes makes a frame of "
            + frame
            + ", above the "
            + framing.maxFrameLength()
            + " that the frame encoder takes; send smaller packets, or raise that with"
            + " Framing.withMaxPrefixBytes and withMaxFrameLength");
  }
}
