package dev.varintframe.frame;

import dev.varintframe.internal.read.StreamingDelivery;

/**
 * A {@link VarIntFrameDecoder} that delivers large frames in pieces, as their bytes arrive. It does
 * not copy or buffer a large frame, so you can raise the framing's limit up to {@link
 * Integer#MAX_VALUE} without using more memory. If the framing has a header, subtract its length
 * from that, or 10 for a varint header. No part of a frame that exceeds the limit is delivered.
 *
 * <pre>
 * new StreamingVarIntFrameDecoder(framing, 2);
 *
 * received              delivered
 * 02 41 42 04 01 02 --&gt; 41 42, FramePiece(01 02)
 * 03 04 01 43       --&gt; FramePiece(03 04), 43
 * </pre>
 *
 * <p>The next handler receives a {@link io.netty.buffer.ByteBuf} for each small frame and {@link
 * FramePiece}s for each large one. It must release both kinds. A piece is a slice of one read, and
 * is never empty. If the frame starts with a header or a kept prefix, those are the first piece by
 * themselves. A {@linkplain Framing#variableHeader variable header} counts as payload instead, so
 * the first piece is only sure to have the bytes that the function needed. If the input ends inside
 * a frame, that frame gets no last piece, and a {@link
 * io.netty.handler.codec.PrematureChannelClosureException} says how many of its bytes arrived.
 *
 * <p>A pause takes effect between two pieces. The deadline applies to the whole frame, the frame
 * rate counts it once, and a memory budget is charged nothing for its pieces.
 *
 * <p>Only remove or replace this decoder between frames. Inside a large frame, the next handler
 * would receive the rest of the payload without a prefix.
 *
 * <p>Minecraft's compression needs whole packets, so it cannot be in the same pipeline. {@code
 * Compression.apply} throws, and if you add its handlers by hand, the channel is closed with an
 * exception that explains why.
 */
public final class StreamingVarIntFrameDecoder extends VarIntFrameDecoder {
  /**
   * Creates a decoder that delivers a frame in one buffer if its payload has at most {@code
   * wholeUpTo} bytes, and in pieces otherwise. A header does not count towards that size.
   */
  public StreamingVarIntFrameDecoder(Framing framing, int wholeUpTo) {
    super(framing, new StreamingDelivery(wholeUpTo, FramePiece::of));
    if (wholeUpTo < 0) {
      throw new IllegalArgumentException(
          "wholeUpTo must not be negative, but is " + wholeUpTo + ".");
    }
  }
}
