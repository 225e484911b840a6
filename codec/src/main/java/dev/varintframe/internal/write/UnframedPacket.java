package dev.varintframe.internal.write;

import dev.varintframe.frame.FrameContent;
import dev.varintframe.internal.buffer.Buffers;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.util.ReferenceCountUtil;
import io.netty.util.ReferenceCounted;
import org.jspecify.annotations.Nullable;

/**
 * What a compression encoder passes on: a message that is still untouched, with the compressor that
 * applies to it. The frame encoder unwraps it and does every step in its own buffer. To any other
 * handler it is a {@link FrameContent} that shares the message's reference count.
 *
 * <p>If no handler frames it, the transport refuses it by this class's name.
 */
public sealed class UnframedPacket implements FrameContent, ReferenceCounted
    permits UnframedPacketBuffer {
  final Object message;
  final @Nullable MessageSerializer serializer;
  final PacketCompressor compressor;

  UnframedPacket(
      Object message, @Nullable MessageSerializer serializer, PacketCompressor compressor) {
    this.message = message;
    this.serializer = serializer;
    this.compressor = compressor;
  }

  /** Wraps a message, which must be a buffer if it has no serialiser. */
  public static UnframedPacket of(
      Object message, @Nullable MessageSerializer serializer, PacketCompressor compressor) {
    return serializer == null
        ? new UnframedPacketBuffer((ByteBuf) message, compressor)
        : new UnframedPacket(message, serializer, compressor);
  }

  /**
   * Releases this packet and returns its payload, checked against the frame encoder if one is
   * known.
   */
  public final ByteBuf toBuffer(ByteBufAllocator alloc, @Nullable FrameWriter frameEncoder) {
    FrameRules rules = frameEncoder == null ? null : frameEncoder.rules();
    return Buffers.trim(alloc, Payloads.toBuffer(alloc, 0, message, serializer, compressor, rules));
  }

  @Override
  public final int sizeHint() {
    return Payloads.sizeHint(message, serializer, compressor);
  }

  @Override
  public final void writeTo(ByteBuf out) {
    ByteBuf payload = retain().toBuffer(out.alloc(), null);
    try {
      out.writeBytes(payload);
    } finally {
      payload.release();
    }
  }

  @Override
  public final int refCnt() {
    return message instanceof ReferenceCounted counted ? counted.refCnt() : 1;
  }

  @Override
  public UnframedPacket retain() {
    return retain(1);
  }

  @Override
  public UnframedPacket retain(int increment) {
    ReferenceCountUtil.retain(message, increment);
    return this;
  }

  @Override
  public UnframedPacket touch() {
    return touch(this);
  }

  @Override
  public UnframedPacket touch(Object hint) {
    ReferenceCountUtil.touch(message, hint);
    return this;
  }

  @Override
  public final boolean release() {
    return release(1);
  }

  @Override
  public final boolean release(int decrement) {
    return ReferenceCountUtil.release(message, decrement);
  }
}
