package dev.varintframe.recipes;

import dev.varintframe.frame.FramePiece;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.SimpleChannelInboundHandler;
import java.nio.charset.StandardCharsets;

/**
 * Answers a request that is too long by its id, here in version 4 of Cassandra's protocol. A {@code
 * TooLongFrameException} does not say which request it was about. So give the streaming decoder a
 * high limit, and your real limit as its second argument:
 *
 * <pre>
 * Framing cassandra = Framing.lengthField(256 &lt;&lt; 20, 5, 4, 0, 0);
 * pipeline.addLast(new StreamingVarIntFrameDecoder(cassandra, 1 &lt;&lt; 20),
 *     new VarIntFrameEncoder(cassandra), new TooLongAnswer());
 * </pre>
 *
 * <p>A larger request then arrives in pieces, and its header is the first of them. Other requests
 * arrive as buffers, so they go on to the next handler.
 */
public final class TooLongAnswer extends SimpleChannelInboundHandler<FramePiece> {
  @Override
  protected void channelRead0(ChannelHandlerContext ctx, FramePiece piece) {
    if (piece.isFirst()) {
      short stream = piece.content().getShort(2);
      byte[] reason = "The request is too large.".getBytes(StandardCharsets.UTF_8);
      ByteBuf error = ctx.alloc().buffer();
      error.writeByte(0x84).writeByte(0).writeShort(stream).writeByte(0); // An ERROR response.
      error
          .writeInt(6 + reason.length)
          .writeInt(0x2200)
          .writeShort(reason.length)
          .writeBytes(reason);
      ctx.writeAndFlush(error);
    }
  }
}
