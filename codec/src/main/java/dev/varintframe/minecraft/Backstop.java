package dev.varintframe.minecraft;

import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.ChannelPipeline;
import io.netty.channel.ChannelPromise;
import io.netty.handler.codec.EncoderException;

/**
 * Stands at the socket during a write for which no frame encoder is known. A handler on the way may
 * still frame the packet, such as one that wraps our encoder. If none does, the write fails here
 * with the reason.
 */
final class Backstop extends ChannelOutboundHandlerAdapter {
  private Backstop() {}

  static void write(ChannelHandlerContext ctx, Packet packet, ChannelPromise promise) {
    ChannelPipeline pipeline = ctx.pipeline();
    Backstop backstop = new Backstop();
    pipeline.addFirst(backstop);
    try {
      ctx.write(packet, promise);
    } finally {
      // Its removal waits behind a write that has gone to the event loop.
      if (ctx.channel().eventLoop().inEventLoop()) {
        backstop.leave(pipeline);
      } else {
        ctx.channel().eventLoop().execute(() -> backstop.leave(pipeline));
      }
    }
  }

  @Override
  public void write(ChannelHandlerContext ctx, Object message, ChannelPromise promise) {
    refuseIfUnframed(message);
    ctx.write(message, promise);
  }

  /** Releases a packet that has come past every framer, and throws. */
  static void refuseIfUnframed(Object message) {
    if (message instanceof Packet packet) {
      packet.release();
      throw noFrameEncoder("; for another prepender, use Compression.withByteBufOutput(true)");
    }
  }

  static EncoderException noFrameEncoder(String more) {
    return new EncoderException(
        "CompressionEncoder needs a VarIntFrameEncoder or BatchingVarIntFrameEncoder between it and"
            + " the socket"
            + more);
  }

  private void leave(ChannelPipeline pipeline) {
    // A close has emptied the pipeline already.
    if (pipeline.context(this) != null) {
      pipeline.remove(this);
    }
  }
}
