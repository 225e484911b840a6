package dev.varintframe.example.proxy;

import dev.varintframe.frame.EncodedFrames;
import dev.varintframe.minecraft.Compression;
import dev.varintframe.number.VarIntException;
import dev.varintframe.number.VarInts;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import java.util.zip.DataFormatException;
import java.util.zip.Inflater;

/**
 * Prints a line for each packet. It goes directly after the frame decoder, where packets are still
 * compressed. A filter must not do this job, because it may be called twice for one frame.
 */
final class Inspector extends ChannelInboundHandlerAdapter {
  private static final int LONGEST_ID = 5;
  private static final int MOST_TO_INFLATE = 1024;

  private final String direction;

  Inspector(String direction) {
    this.direction = direction;
  }

  @Override
  public void channelRead(ChannelHandlerContext ctx, Object message) {
    boolean compression = Compression.threshold(ctx.pipeline()) >= 0;
    if (message instanceof EncodedFrames run) {
      run.framing().split(run.content(), frame -> print(frame, compression));
    } else {
      print(((ByteBuf) message).duplicate(), compression);
    }
    ctx.fireChannelRead(message);
  }

  private void print(ByteBuf frame, boolean compression) {
    int size = frame.readableBytes();
    try {
      int inflated = compression ? VarInts.readInt(frame) : 0;
      String packet = inflated == 0 ? "" + frame.readableBytes() : inflated + " compressed";
      int id = VarInts.readInt(inflated == 0 ? frame : inflateId(frame));
      System.out.printf("%s id=0x%02x frame=%d packet=%s%n", direction, id, size, packet);
    } catch (VarIntException | DataFormatException noId) {
      System.out.printf("%s id=? frame=%d%n", direction, size);
    }
  }

  private static ByteBuf inflateId(ByteBuf zlib) throws DataFormatException {
    Inflater inflater = new Inflater();
    try {
      byte[] start = new byte[LONGEST_ID];
      inflater.setInput(
          zlib.nioBuffer(zlib.readerIndex(), Math.min(zlib.readableBytes(), MOST_TO_INFLATE)));
      return Unpooled.wrappedBuffer(start, 0, inflater.inflate(start));
    } finally {
      inflater.end();
    }
  }
}
