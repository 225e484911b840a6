package dev.varintframe.frame;

import dev.varintframe.internal.read.Delivery;

/**
 * A {@link VarIntFrameDecoder} that delivers large frames in pieces, as their bytes arrive. Nothing
 * of such a frame is copied or held, so the framing's limit no longer costs memory and can be
 * raised to {@link Integer#MAX_VALUE}.
 *
 * <pre>
 * new StreamingVarIntFrameDecoder(framing, 2);
 *
 * received              delivered
 * 02 41 42 04 01 02 --&gt; 41 42, FramePiece(01 02)
 * 03 04 01 43       --&gt; FramePiece(03 04), 43
 * </pre>
 *
 * <p>The next handler gets a {@link io.netty.buffer.ByteBuf} for each small frame and {@link
 * FramePiece}s for each large one, and must release both. No piece is empty, and a header is whole
 * in the first. If the input ends inside a frame, no last piece comes. A pause takes effect between
 * pieces.
 *
 * <p>If you remove the decoder inside a large frame, the next handler gets the bytes that follow
 * the last piece, as they are. The prefix is not among them, so remove or replace it only after a
 * last piece.
 *
 * <p>Minecraft's compression needs whole packets, and cannot be in the same pipeline.
 */
public final class StreamingVarIntFrameDecoder extends VarIntFrameDecoder {
  /**
   * A decoder that delivers a frame whole if its payload has at most {@code wholeUpTo} bytes. As
   * with the framing's limit, a header does not count.
   */
  public StreamingVarIntFrameDecoder(Framing framing, int wholeUpTo) {
    super(framing, Delivery.inPiecesAbove(wholeUpTo, FramePiece::of));
    if (wholeUpTo < 0) {
      throw new IllegalArgumentException("wholeUpTo must not be negative, but is " + wholeUpTo);
    }
  }
}
