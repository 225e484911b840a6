package dev.varintframe.frame;

import dev.varintframe.internal.Internals;
import dev.varintframe.internal.NettyVersion;
import dev.varintframe.internal.OurHandlers;
import dev.varintframe.internal.write.FrameWriter;
import io.netty.channel.ChannelHandler.Sharable;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.ChannelPromise;

/**
 * Puts its length in front of each {@link io.netty.buffer.ByteBuf} that is written. That is a
 * varint, unless the framing has a {@linkplain Framing#fixedWidth fixed width}.
 *
 * <pre>
 * pipeline.addLast(new VarIntFrameDecoder(), new VarIntFrameEncoder());
 *
 * written           sent
 * +-----------+     +-------+-----------+
 * | 300 bytes | --&gt; | ac 02 | 300 bytes |
 * +-----------+     +-------+-----------+
 * </pre>
 *
 * <p>A payload of up to 8 KiB is copied behind its prefix. A larger one is passed on uncopied, so
 * it must not change until its write completes, unless the framing has {@linkplain
 * Framing#withContiguousOutput contiguous output} or the payload would keep a much larger buffer
 * alive. A payload that the {@link Framing} cannot carry fails its promise, with {@link
 * io.netty.handler.codec.TooLongFrameException} if it is too long, is released, and puts nothing on
 * the wire.
 *
 * <p>A {@link FrameContent} is framed too, and {@link EncodedFrames} are sent as they are. A {@link
 * FramePiece} fails its write. Other messages pass through. So does {@code Unpooled.EMPTY_BUFFER},
 * unless the framing delivers frames of no bytes.
 */
@Sharable
public sealed class VarIntFrameEncoder extends ChannelOutboundHandlerAdapter
    permits SerializingVarIntFrameEncoder {
  static {
    Internals.expose(VarIntFrameEncoder.class, encoder -> encoder.writer);
  }

  private final FrameWriter writer;

  /** An encoder for {@link Framing#defaults()}. */
  public VarIntFrameEncoder() {
    this(Framing.defaults());
  }

  /** An encoder for this framing. */
  public VarIntFrameEncoder(Framing framing) {
    this(framing.writer());
  }

  VarIntFrameEncoder(FrameWriter writer) {
    NettyVersion.require();
    this.writer = writer;
  }

  @Override
  public void handlerAdded(ChannelHandlerContext ctx) throws Exception {
    OurHandlers.added(ctx, writer);
  }

  @Override
  public void handlerRemoved(ChannelHandlerContext ctx) throws Exception {
    OurHandlers.removed(ctx, writer);
  }

  @Override
  public final void write(ChannelHandlerContext ctx, Object message, ChannelPromise promise) {
    // The pipeline turns an exception into a failed promise.
    FramePiece.refuse(message);
    ctx.write(writer.encode(ctx.alloc(), message), promise);
  }
}
