package dev.varintframe.example.proxy;

import dev.varintframe.number.VarInts;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.SimpleChannelInboundHandler;
import java.util.function.BooleanSupplier;

/** Prints a line for each frame that arrives. */
final class Inspector extends SimpleChannelInboundHandler<ByteBuf> {
  private final String direction;
  private final BooleanSupplier compressed;

  Inspector(String direction, BooleanSupplier compressed) {
    this.direction = direction;
    this.compressed = compressed;
  }

  @Override
  protected void channelRead0(ChannelHandlerContext ctx, ByteBuf frame) {
    boolean hasDataLength = compressed.getAsBoolean();
    ByteBuf rest = frame.duplicate();
    int inflated = hasDataLength ? VarInts.readInt(rest) : 0;
    System.out.printf(
        "%s id=0x%02x frame=%d packet=%d%s%n",
        direction,
        VarInts.readInt(Packets.peek(frame, hasDataLength)),
        frame.readableBytes(),
        inflated != 0 ? inflated : rest.readableBytes(),
        inflated != 0 ? " compressed" : "");
    ctx.fireChannelRead(frame.retain());
  }
}
