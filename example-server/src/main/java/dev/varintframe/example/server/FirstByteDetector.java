package dev.varintframe.example.server;

import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.ByteToMessageDecoder;
import java.util.List;
import java.util.function.IntConsumer;

/**
 * Reports a connection's first byte, and then leaves the pipeline and passes on all that it has.
 */
final class FirstByteDetector extends ByteToMessageDecoder {
  private final IntConsumer onFirstByte;

  FirstByteDetector(IntConsumer onFirstByte) {
    this.onFirstByte = onFirstByte;
  }

  @Override
  protected void decode(ChannelHandlerContext ctx, ByteBuf in, List<Object> out) {
    onFirstByte.accept(in.getByte(in.readerIndex()));
    ctx.pipeline().remove(this);
  }
}
