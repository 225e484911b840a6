package dev.varintframe.soak;

import dev.varintframe.number.VarInts;
import dev.varintframe.testing.Bytes;
import dev.varintframe.testing.CompressionCheck;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufInputStream;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.MessageToMessageCodec;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.zip.InflaterInputStream;

/** A peer's side of compression, through the JDK's streams. */
final class Packing extends MessageToMessageCodec<ByteBuf, ByteBuf> {
  @Override
  protected void encode(ChannelHandlerContext ctx, ByteBuf packet, List<Object> out) {
    byte[] bytes = ByteBufUtil.getBytes(packet);
    out.add(
        Unpooled.wrappedBuffer(
            bytes.length < RelayLeg.THRESHOLD
                ? Bytes.concat(new byte[1], bytes)
                : CompressionCheck.claim(bytes.length, CompressionCheck.deflate(bytes))));
  }

  @Override
  protected void decode(ChannelHandlerContext ctx, ByteBuf frame, List<Object> out)
      throws IOException {
    int size = VarInts.readInt(frame);
    if (size == 0) {
      out.add(frame.retain());
      return;
    }
    try (InputStream zlib = new InflaterInputStream(new ByteBufInputStream(frame))) {
      out.add(Unpooled.wrappedBuffer(zlib.readNBytes(size)));
    }
  }
}
