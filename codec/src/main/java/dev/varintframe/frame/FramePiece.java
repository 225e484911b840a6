package dev.varintframe.frame;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.DefaultByteBufHolder;
import io.netty.handler.codec.EncoderException;

/**
 * A part of a large frame, as Netty's {@code HttpContent} is a part of an HTTP body. {@link
 * StreamingVarIntFrameDecoder} delivers pieces, and {@link StreamingVarIntFrameEncoder} accepts
 * them.
 *
 * <pre>
 * the frame    | 01 02 03 04 |
 * its pieces   | 01 02 |         frame length 4, offset 0, the first
 *                    | 03 04 |   frame length 4, offset 2, the last
 * </pre>
 *
 * <p>If you join a frame's pieces, you get the buffer that {@link VarIntFrameDecoder} would have
 * delivered. So if the framing has a header, the header counts towards {@link #frameLength} and
 * {@link #offset}. So does a kept prefix, but stripped bytes do not. Reading from the content does
 * not change these numbers.
 */
public final class FramePiece extends DefaultByteBufHolder {
  private final int frameLength;
  private final int offset;
  private final int length;

  private FramePiece(int frameLength, int offset, ByteBuf content, int length) {
    super(content);
    this.frameLength = frameLength;
    this.offset = offset;
    this.length = length;
  }

  /**
   * Creates a piece from the readable bytes of a buffer. The piece takes ownership of the buffer.
   * Whether the piece fits its frame is checked later, by the encoder.
   *
   * @throws IllegalArgumentException if a number is negative; the caller then still owns the buffer
   */
  public static FramePiece of(int frameLength, int offset, ByteBuf content) {
    if (frameLength < 0 || offset < 0) {
      throw new IllegalArgumentException(
          "frameLength and offset must not be negative, but are "
              + frameLength
              + " and "
              + offset
              + ".");
    }
    return new FramePiece(frameLength, offset, content, content.readableBytes());
  }

  /** Returns the length of the whole frame. */
  public int frameLength() {
    return frameLength;
  }

  /** Returns the position of this piece's first byte in its frame. */
  public int offset() {
    return offset;
  }

  /** Returns whether this is the first piece of its frame. */
  public boolean isFirst() {
    return offset == 0;
  }

  /** Returns whether this is the last piece of its frame. */
  public boolean isLast() {
    return (long) offset + length == frameLength;
  }

  /** The number of bytes that the piece was made with. */
  int length() {
    return length;
  }

  @Override
  public FramePiece copy() {
    return holding(content().copy());
  }

  @Override
  public FramePiece duplicate() {
    return holding(content().duplicate());
  }

  @Override
  public FramePiece retainedDuplicate() {
    return holding(content().retainedDuplicate());
  }

  /** Returns a piece with other bytes, at the same offset of a frame of the same length. */
  @Override
  public FramePiece replace(ByteBuf content) {
    return of(frameLength, offset, content);
  }

  @Override
  public FramePiece retain() {
    return retain(1);
  }

  @Override
  public FramePiece retain(int increment) {
    super.retain(increment);
    return this;
  }

  @Override
  public FramePiece touch() {
    super.touch();
    return this;
  }

  @Override
  public FramePiece touch(Object hint) {
    super.touch(hint);
    return this;
  }

  @Override
  public boolean equals(Object other) {
    return other instanceof FramePiece piece
        && piece.frameLength == frameLength
        && piece.offset == offset
        && super.equals(other);
  }

  @Override
  public int hashCode() {
    return 31 * (31 * super.hashCode() + frameLength) + offset;
  }

  @Override
  public String toString() {
    return "FramePiece[" + length + " bytes at offset " + offset + " of " + frameLength + "]";
  }

  /** Fails the write of a piece to an encoder that frames only whole payloads. */
  static void refuse(Object message) {
    if (message instanceof FramePiece piece) {
      piece.release();
      throw new EncoderException(
          "This encoder only frames whole payloads. To write a FramePiece, use a StreamingVarIntFrameEncoder.");
    }
  }

  private FramePiece holding(ByteBuf sameBytes) {
    return new FramePiece(frameLength, offset, sameBytes, length);
  }
}
