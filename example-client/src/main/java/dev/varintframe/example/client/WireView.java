package dev.varintframe.example.client;

import dev.varintframe.frame.Framing;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelDuplexHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelPromise;
import java.nio.ByteOrder;
import java.util.HexFormat;

/** Sits next to the socket and prints frames as they really are on the wire, padding and all. */
final class WireView extends ChannelDuplexHandler {
  private final Framing framing;
  private final ByteBuf received = Unpooled.buffer();

  WireView(Framing framing) {
    this.framing = framing;
  }

  @Override
  public void write(ChannelHandlerContext ctx, Object frame, ChannelPromise promise) {
    show(">", ((ByteBuf) frame).duplicate());
    ctx.write(frame, promise);
  }

  @Override
  public void channelRead(ChannelHandlerContext ctx, Object bytes) {
    received.discardReadBytes().writeBytes(((ByteBuf) bytes).duplicate());
    ctx.fireChannelRead(bytes);
  }

  /** Shows the frame that the decoder has just delivered, and any empty ones that it skipped. */
  void showReceived(ByteBuf frame) {
    int shown;
    do {
      shown = show("<", received);
    } while (shown != frame.readableBytes());
  }

  /** Consumes one frame, and returns its length without the prefix. */
  private int show(String direction, ByteBuf wire) {
    String header = hex(wire, framing.headerLength());
    int length =
        framing.isFixedWidth()
            ? fixedLength(wire)
            : (int) framing.prefixFormat().getLong(wire, wire.readerIndex());
    int width =
        framing.isFixedWidth()
            ? framing.fixedPrefixBytes()
            : framing.prefixFormat().sizeAt(wire, wire.readerIndex());
    String prefix = hex(wire, width);
    System.out.println(
        direction + " " + (header + " [" + prefix + "] " + hex(wire, length)).trim());
    return framing.headerLength() + length;
  }

  private int fixedLength(ByteBuf wire) {
    int width = framing.fixedPrefixBytes();
    int length = 0;
    for (int i = 0; i < width; i++) {
      int at = framing.byteOrder() == ByteOrder.BIG_ENDIAN ? i : width - 1 - i;
      length = length << 8 | wire.getUnsignedByte(wire.readerIndex() + at);
    }
    return length;
  }

  private static String hex(ByteBuf in, int length) {
    return HexFormat.ofDelimiter(" ").formatHex(ByteBufUtil.getBytes(in.readSlice(length)));
  }
}
