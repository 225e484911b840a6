package dev.varintframe.recipes;

import dev.varintframe.frame.FramePiece;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.handler.codec.DecoderException;

/**
 * Acknowledges an MQTT PUBLISH that is too large to keep, because a client that gets no
 * acknowledgement sends it again. It reads the packet id from the first pieces, and drops the rest.
 * Smaller packets arrive as buffers, so they go on to the next handler.
 *
 * <pre>
 * Framing mqtt = Framing.mqtt().withMaxFrameLength(268_435_455);
 * pipeline.addLast(new StreamingVarIntFrameDecoder(mqtt, 65_536), new VarIntFrameEncoder(mqtt),
 *     new OversizedPublish());
 * </pre>
 */
public final class OversizedPublish extends SimpleChannelInboundHandler<FramePiece> {
  private int qos;
  private int topicLength;
  private int packetId;

  @Override
  protected void channelRead0(ChannelHandlerContext ctx, FramePiece piece) {
    ByteBuf bytes = piece.content();
    // The header is at 0, the topic's length at 1 and 2, and the packet id behind the topic.
    for (int at = piece.offset(); bytes.isReadable() && at < 5 + topicLength; at++) {
      int value = bytes.readUnsignedByte();
      if (at == 0 && value >> 4 != 3) {
        throw new DecoderException("only a PUBLISH may be this large");
      } else if (at == 0) {
        qos = value >> 1 & 3;
        topicLength = 0;
        packetId = 0;
      } else if (at <= 2) {
        topicLength = topicLength << 8 | value;
      } else if (at >= 3 + topicLength) {
        packetId = packetId << 8 | value;
      }
    }
    if (piece.isLast() && qos > 0) {
      int type = qos == 1 ? 0x40 : 0x50; // PUBACK or PUBREC
      ctx.writeAndFlush(ctx.alloc().buffer(3).writeByte(type).writeShort(packetId));
    }
  }
}
