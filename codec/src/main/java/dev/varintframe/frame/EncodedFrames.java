package dev.varintframe.frame;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufHolder;

/**
 * Whole frames as they are on the wire, prefixes included. They come from a {@link
 * RelayingVarIntFrameDecoder}, or from {@link Framing#encode} for a broadcast.
 *
 * <pre>
 * written                        sent
 * EncodedFrames(01 41 01 42) --&gt; 01 41 01 42
 * </pre>
 *
 * <p>Every encoder sends them in their place in the order, and releases them. It sends a copy, so
 * duplicates can go to any number of channels on any threads, whatever ciphers those have.
 *
 * <p>A connection with another framing or compression threshold gets the same packets in its own.
 * Only the frames that must change are converted. The write fails, with none of the frames sent, if
 * one is beyond that connection's limits, or must be inflated and is corrupt or beyond the inflate
 * budget of the connection that it came from.
 */
public sealed interface EncodedFrames extends ByteBufHolder permits DefaultEncodedFrames {
  /** The framing that the bytes are in. */
  Framing framing();

  /** The compression threshold that the frames were made under, or -1 if compression was off. */
  int compressionThreshold();

  /**
   * The number of frames. One of no bytes at all is left out if the framing skips it. It is known
   * without parsing.
   */
  int frameCount();

  /**
   * The sum of the packets' sizes, uncompressed and without prefix or data length. A compressed
   * packet counts as the size that it claims. The sum is known without parsing.
   */
  long packetBytes();

  @Override
  EncodedFrames copy();

  @Override
  EncodedFrames duplicate();

  @Override
  EncodedFrames retainedDuplicate();

  /** Other frames with the same settings. Throws as {@link Framing#split} unless they are whole. */
  @Override
  EncodedFrames replace(ByteBuf content);

  @Override
  EncodedFrames retain();

  @Override
  EncodedFrames retain(int increment);

  @Override
  EncodedFrames touch();

  @Override
  EncodedFrames touch(Object hint);
}
