package dev.varintframe.internal.read;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import org.jspecify.annotations.Nullable;

/**
 * Turns a frame that starts with a data length into its packet, under one threshold. A change of
 * threshold is a new instance.
 */
public abstract class Unpacker {
  private final int threshold;
  private final int largestPlain;
  private final boolean servesParser;

  /**
   * Fixes the settings that a decoder's loop needs.
   *
   * @param largestPlain the size up to which a plain packet breaks no rule
   * @param servesParser whether a parser is to get packets rather than frames
   */
  protected Unpacker(int threshold, int largestPlain, boolean servesParser) {
    this.threshold = threshold;
    this.largestPlain = largestPlain;
    this.servesParser = servesParser;
  }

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
   * Consumes a frame and gives its packet, or null for one that is skipped.
   *
   * @throws io.netty.handler.codec.DecoderException for a bad packet
   */
  public abstract @Nullable ByteBuf unpack(ByteBufAllocator alloc, ByteBuf frame);

  /** The packet's size by its data length, or -1 if that alone shows it to be bad or empty. */
  public abstract int claimedSize(ByteBuf frame);
}
