package dev.varintframe.frame;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.DefaultByteBufHolder;
import io.netty.handler.codec.EncoderException;

/**
 * A part of a frame that is too large to hold at once, as Netty's {@code HttpContent} is a part of
 * a body. {@link StreamingVarIntFrameDecoder} delivers pieces, and {@link
 * StreamingVarIntFrameEncoder} takes them.
 *
 * <pre>
 * the frame    | 01 02 03 04 |
 * its pieces   | 01 02 |         frame length 4, offset 0, the first
 *                    | 03 04 |   frame length 4, offset 2, the last
 * </pre>
 *
 * <p>Joined, the pieces are the buffer that a plain decoder would have delivered. So a framing's
 * header counts towards the frame's length and the offsets. Reading from the content changes none
 * of these numbers.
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
   * Returns a piece that has this buffer's readable bytes, and takes over its reference. The
   * encoder checks that the piece fits its frame.
   *
   * @throws IllegalArgumentException if a number is negative; the buffer is then still the caller's
   */
  public static FramePiece of(int frameLength, int offset, ByteBuf content) {
    if (frameLength < 0 || offset < 0) {
      throw new IllegalArgumentException(
          "frameLength and offset must not be negative, but are " + frameLength + " and " + offset);
    }
    return new FramePiece(frameLength, offset, content, content.readableBytes());
  }

  /** The length of the whole frame. */
  public int frameLength() {
    return frameLength;
  }

  /** Where this piece starts in its frame. */
  public int offset() {
    return offset;
  }

  /** Whether this piece starts its frame. */
  public boolean isFirst() {
    return offset == 0;
  }

  /** Whether this piece ends its frame. */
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
          "this encoder frames only whole payloads; a FramePiece needs a StreamingVarIntFrameEncoder");
    }
  }

  private FramePiece holding(ByteBuf sameBytes) {
    return new FramePiece(frameLength, offset, sameBytes, length);
  }
}
