package dev.varintframe.frame;

import dev.varintframe.internal.write.FrameWriter;
import io.netty.channel.ChannelHandler.Sharable;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.ChannelPromise;

/**
 * Puts a varint length in front of each {@link io.netty.buffer.ByteBuf} that is written.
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
 * it must not change until its write completes. A payload that the {@link Framing} cannot carry
 * fails its promise, with {@link io.netty.handler.codec.TooLongFrameException} if it is too long,
 * is released, and puts nothing on the wire.
 *
 * <p>A {@link FrameContent} is framed too. Other messages pass through.
 */
@Sharable
public sealed class VarIntFrameEncoder extends ChannelOutboundHandlerAdapter
    permits SerializingVarIntFrameEncoder {
  private final FrameWriter writer;

  /** An encoder for {@link Framing#defaults()}. */
  public VarIntFrameEncoder() {
    this(Framing.defaults());
  }

  /** An encoder for this framing. */
  public VarIntFrameEncoder(Framing framing) {
    writer = new FrameWriter(framing);
  }

  @Override
  public final void write(ChannelHandlerContext ctx, Object message, ChannelPromise promise) {
    ctx.write(encode(ctx, writer, message), promise);
  }

  /** The message to pass on. The pipeline turns an exception into a failed promise. */
  Object encode(ChannelHandlerContext ctx, FrameWriter frames, Object message) {
    return frames.encode(ctx.alloc(), message);
  }
}
