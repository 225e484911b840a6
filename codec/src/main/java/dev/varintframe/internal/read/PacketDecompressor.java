package dev.varintframe.internal.read;

import dev.varintframe.internal.PacketInflater;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;

/**
 * Turns a frame that starts with a data length into its packet, under one threshold. A change of
 * threshold is a new instance.
 */
public abstract class PacketDecompressor implements PacketInflater {
  /** The most bytes that a data length or a packet id takes. */
  protected static final int INT_BYTES = 5;

  private final int threshold;
  private final int largestPlain;
  private final boolean servesParser;

  /**
   * Fixes the settings that a decoder's loop needs.
   *
   * @param largestPlain the size up to which a plain packet breaks no rule
   * @param servesParser whether a parser is to get packets rather than frames
   */
  protected PacketDecompressor(int threshold, int largestPlain, boolean servesParser) {
    this.threshold = threshold;
    this.largestPlain = largestPlain;
    this.servesParser = servesParser;
  }

  @Override
  public final int threshold() {
    return threshold;
  }

  public final boolean servesParser() {
    return servesParser;
  }

  /**
   * Whether the current frame is like most: a zero, and then a packet that needs no further check.
   */
  final boolean isPlain(FrameSplitter frames) {
    int packet = frames.length() - 1;
    return packet > 0 && packet <= largestPlain && frames.firstByte() == 0;
  }

  /**
   * Takes over a frame and returns its packet.
   *
   * @throws io.netty.handler.codec.DecoderException for a bad packet
   */
  public abstract ByteBuf decompress(ByteBufAllocator alloc, ByteBuf frame);

  /** The packet's size by its data length, or -1 if that alone shows it to be bad or empty. */
  public abstract int claimedSize(ByteBuf frame);

  /**
   * Inflates the first bytes of a packet. They hold its id, unless the stream is bad or unusual.
   */
  public abstract ByteBuf peek(ByteBuf stream);

  /** Whether the frame is only a data length of zero, padded or not. */
  static boolean isEmptyPacket(ByteBuf frame) {
    int last = frame.writerIndex() - 1;
    int at = frame.readerIndex();
    if (at > last || last - at >= INT_BYTES) {
      return false;
    }
    while (at < last && frame.getByte(at) == (byte) 0x80) {
      at++;
    }
    return at == last && frame.getByte(last) == 0;
  }
}
