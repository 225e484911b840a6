package dev.varintframe.frame;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufHolder;

/**
 * A run of whole frames that are already encoded, with their prefixes. A {@link
 * RelayingVarIntFrameDecoder} delivers the frames that a proxy forwards in this form, and {@link
 * Framing#encode} creates it for a broadcast.
 *
 * <pre>
 * written                        sent
 * EncodedFrames(01 41 01 42) --&gt; 01 41 01 42
 * </pre>
 *
 * <p>Every encoder of this library accepts this message, sends it in order with the other writes,
 * and releases it. The encoder sends a copy of the bytes. You can therefore write duplicates to any
 * number of channels from any thread, even if those channels have ciphers.
 *
 * <p>If the channel has another framing or compression threshold, the encoder converts the frames
 * that need it. It replaces each prefix and keeps each header, whatever the decoder's framing keeps
 * or strips. A computed length has no prefix to replace, so send such runs to an encoder that adds
 * nothing. One that adds a prefix refuses them if their framing strips bytes.
 *
 * <p>The encoder inflates the compressed packets that are below its channel's threshold, and
 * compresses the plain ones that reach that threshold. No other packet is touched, and even a
 * strict peer accepts the result. Packets are inflated one at a time, with the usual checks.
 *
 * <p>The write fails, and none of the frames is sent, in these cases:
 *
 * <ul>
 *   <li>A frame exceeds the limits of the channel that it is written to.
 *   <li>A packet has to be inflated, and it is corrupt.
 *   <li>A packet has to be inflated, and it exceeds the inflate budget of the channel that it came
 *       from.
 * </ul>
 */
public sealed interface EncodedFrames extends ByteBufHolder permits DefaultEncodedFrames {
  /**
   * Returns the framing that the bytes are encoded in. If they came from a decoder whose limit has
   * been raised, it has the raised limit.
   */
  Framing framing();

  /**
   * Returns the compression threshold that the frames were encoded with, or -1 if compression was
   * off.
   */
  int compressionThreshold();

  /**
   * Returns the number of frames, without parsing them. An empty frame is not counted if the
   * framing skips empty frames.
   */
  int frameCount();

  /**
   * Returns the sum of the packets' uncompressed sizes, without parsing them. Prefixes and data
   * lengths are not counted. A compressed packet counts as the size that it claims to have.
   */
  long packetBytes();

  @Override
  EncodedFrames copy();

  @Override
  EncodedFrames duplicate();

  @Override
  EncodedFrames retainedDuplicate();

  /**
   * Returns a message with other frames, and the same framing and threshold. If the content does
   * not consist of whole frames, this throws the same exceptions as {@link Framing#split}.
   */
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
