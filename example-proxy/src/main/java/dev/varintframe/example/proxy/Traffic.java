package dev.varintframe.example.proxy;

import dev.varintframe.frame.EncodedFrames;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;

/** Counts the packets that one side sends, whether they are in runs or not. */
final class Traffic extends ChannelInboundHandlerAdapter {
  private long packets;
  private long bytes;

  @Override
  public void channelRead(ChannelHandlerContext ctx, Object message) {
    if (message instanceof EncodedFrames run) {
      packets += run.frameCount();
      bytes += run.packetBytes();
    } else {
      packets++;
      bytes += ((ByteBuf) message).readableBytes();
    }
    ctx.fireChannelRead(message);
  }

  @Override
  public String toString() {
    return packets + " packets of " + bytes + " bytes";
  }
}
