package dev.varintframe.frame;

import dev.varintframe.internal.pipeline.NettyVersion;
import dev.varintframe.internal.pipeline.OurHandlers;
import dev.varintframe.internal.write.FrameWriter;
import io.netty.channel.ChannelHandler.Sharable;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.ChannelPromise;

/**
 * An encoder that puts a length prefix in front of each {@link io.netty.buffer.ByteBuf} that is
 * written. The prefix is a varint, unless the framing has a {@linkplain Framing#fixedWidth fixed
 * width}.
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
 * <p>A payload of up to 8 KiB is copied, or gets its prefix in place if it is a direct buffer that
 * has room and that nothing else refers to, such as the output of a {@code MessageToByteEncoder}. A
 * larger one is usually forwarded without a copy, so do not change it until its write has
 * completed. It is copied too if the framing has {@linkplain Framing#withContiguousOutput
 * contiguous output}, or if it is a small part of a much larger buffer. <b>Do not use a buffer
 * after you have written it.</b> Netty's prepender forgives that until the flush, but this encoder
 * may have released the buffer, or added the prefix in it.
 *
 * <p>If the framing {@linkplain Framing#withPrefixKept keeps its prefix}, write whole frames. The
 * encoder checks their lengths, and usually forwards them without a copy, whatever their size. A
 * batching encoder still copies small ones into its batch.
 *
 * <p>If a payload breaks the {@link Framing}'s rules, its write fails, it is released, and nothing
 * of it is sent. For a payload that exceeds the limit, the cause is a {@link
 * io.netty.handler.codec.TooLongFrameException}.
 *
 * <p>The encoder also accepts {@link FrameContent} and {@link EncodedFrames}. It refuses a {@link
 * FramePiece}, and forwards other messages unchanged. {@code Unpooled.EMPTY_BUFFER} becomes an
 * empty frame if the framing delivers frames of no bytes, and is forwarded unchanged otherwise.
 *
 * <p>You can extend this class to give a framing a class of its own, but a subclass cannot change
 * how frames are encoded.
 */
@Sharable
public class VarIntFrameEncoder extends ChannelOutboundHandlerAdapter {
  static {
    OurHandlers.expose(VarIntFrameEncoder.class, encoder -> encoder.writer);
  }

  private final FrameWriter writer;

  /** Creates an encoder for {@link Framing#defaults()}. */
  public VarIntFrameEncoder() {
    this(Framing.defaults());
  }

  /** Creates an encoder for the given framing. */
  public VarIntFrameEncoder(Framing framing) {
    this(framing.writer());
  }

  VarIntFrameEncoder(FrameWriter writer) {
    NettyVersion.require();
    this.writer = writer;
  }

  @Override
  public final void handlerAdded(ChannelHandlerContext ctx) throws Exception {
    OurHandlers.added(ctx, writer);
  }

  @Override
  public final void handlerRemoved(ChannelHandlerContext ctx) throws Exception {
    OurHandlers.removed(ctx, writer);
  }

  @Override
  public final void write(ChannelHandlerContext ctx, Object message, ChannelPromise promise) {
    // The pipeline turns an exception into a failed promise.
    FramePiece.refuse(message);
    ctx.write(writer.encode(ctx.alloc(), message), promise);
  }
}
