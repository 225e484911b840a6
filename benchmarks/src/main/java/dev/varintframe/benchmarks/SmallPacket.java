package dev.varintframe.benchmarks;

import dev.varintframe.frame.BatchingVarIntFrameEncoder;
import dev.varintframe.frame.Framing;
import dev.varintframe.minecraft.Compression;
import dev.varintframe.minecraft.CompressionEncoder;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.MessageToByteEncoder;

/** A packet of 12 bytes, as an object. */
record SmallPacket(int entity, short x, short y, short z) {
  static SmallPacket example() {
    return new SmallPacket(300, (short) 1, (short) 2, (short) 3);
  }

  void writeTo(ByteBuf out) {
    out.writeByte(0x2f).writeInt(entity).writeShort(x).writeShort(y).writeShort(z).writeByte(1);
  }

  /** Its frame's payload on a compressed connection. */
  byte[] payload() {
    ByteBuf frame = Unpooled.buffer().writeByte(0);
    writeTo(frame);
    return ByteBufUtil.getBytes(frame);
  }

  /** The batching encoder with a serialiser, and compression. */
  static ChannelHandler[] ourEncoders() {
    return new ChannelHandler[] {
      new BatchingVarIntFrameEncoder(Framing.minecraft(), SmallPacket.class, SmallPacket::writeTo),
      new CompressionEncoder(Compression.defaults(), 256)
    };
  }

  /** This writes the data length too, which spares Netty's pipeline a compression handler. */
  static final class Encoder extends MessageToByteEncoder<SmallPacket> {
    @Override
    protected void encode(ChannelHandlerContext ctx, SmallPacket message, ByteBuf out) {
      message.writeTo(out.writeByte(0));
    }
  }
}
