package dev.varintframe.recipes;

import static dev.varintframe.recipes.RollingMove.NEW;
import static dev.varintframe.recipes.RollingMove.OLD;

import dev.varintframe.frame.VarIntFrameDecoder;
import dev.varintframe.frame.VarIntFrameEncoder;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelPipeline;

/**
 * Switches a live connection between the framings of a {@link RollingMove}. Both sides start with
 * the old framing, and add this handler after the frame handlers.
 *
 * <ol>
 *   <li>A client that knows that the server can switch calls {@link #requestSwitch}. That sends a
 *       marker, and writes the other framing from the very next byte.
 *   <li>The server reads the marker, and decodes that framing from then on.
 *   <li>The server sends the same marker back, and then writes that framing too.
 * </ol>
 *
 * <p>Each direction switches at its own marker, so frames that are already on their way are decoded
 * correctly. The next frame may arrive in the same read as the marker, because a replaced decoder
 * forwards its remaining bytes to the new one. Choose markers that your protocol cannot send for
 * any other reason.
 */
public final class FramingSwitch extends ChannelInboundHandlerAdapter {
  public static final byte TO_NEW = 0x7e;
  public static final byte TO_OLD = 0x7f;

  private int unanswered;
  private int switches;

  /** Call this on the client's event loop. */
  public void requestSwitch(ChannelPipeline pipeline, byte marker) {
    unanswered++;
    sendMarker(pipeline, marker);
  }

  private void sendMarker(ChannelPipeline pipeline, byte marker) {
    pipeline.context(this).writeAndFlush(Unpooled.wrappedBuffer(new byte[] {marker}));
    pipeline.replace(
        "frame-encoder", "frame-encoder", new VarIntFrameEncoder(marker == TO_NEW ? NEW : OLD));
  }

  @Override
  public void channelRead(ChannelHandlerContext ctx, Object message) {
    ByteBuf frame = (ByteBuf) message;
    byte marker = frame.readableBytes() == 1 ? frame.getByte(frame.readerIndex()) : 0;
    if (marker != TO_NEW && marker != TO_OLD) {
      ctx.fireChannelRead(frame);
      return;
    }
    frame.release();
    // A new decoder starts with a whole burst of frames, so a peer must not cause many.
    if (++switches > 4) {
      ctx.close();
      return;
    }
    ctx.pipeline()
        .replace(
            "frame-decoder", "frame-decoder", new VarIntFrameDecoder(marker == TO_NEW ? NEW : OLD));
    if (unanswered > 0) {
      unanswered--;
    } else {
      sendMarker(ctx.pipeline(), marker);
    }
  }
}
