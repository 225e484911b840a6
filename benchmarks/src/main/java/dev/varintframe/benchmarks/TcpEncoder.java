package dev.varintframe.benchmarks;

import dev.varintframe.frame.BatchingVarIntFrameEncoder;
import dev.varintframe.frame.VarIntFrameEncoder;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.ChannelPromise;
import io.netty.handler.codec.protobuf.ProtobufVarint32LengthFieldPrepender;
import net.md_5.bungee.protocol.DefinedPacket;

/** The encoders that meet over TCP. */
public enum TcpEncoder {
  OURS_BATCHING,
  OURS_PLAIN,
  NETTY,
  /** The usual hand-written encoder: a small buffer for the prefix, then the payload as it is. */
  PREFIX_BUFFER;

  ChannelHandler create() {
    return switch (this) {
      case OURS_BATCHING -> new BatchingVarIntFrameEncoder();
      case OURS_PLAIN -> new VarIntFrameEncoder();
      case NETTY -> new ProtobufVarint32LengthFieldPrepender();
      case PREFIX_BUFFER -> new PrefixBuffer();
    };
  }

  private static final class PrefixBuffer extends ChannelOutboundHandlerAdapter {
    @Override
    public void write(ChannelHandlerContext ctx, Object payload, ChannelPromise promise) {
      ByteBuf prefix = ctx.alloc().ioBuffer(5);
      DefinedPacket.writeVarInt(((ByteBuf) payload).readableBytes(), prefix);
      ctx.write(prefix, ctx.voidPromise());
      ctx.write(payload, promise);
    }
  }
}
