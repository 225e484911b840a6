package dev.varintframe.frame;

import dev.varintframe.internal.pipeline.NettyVersion;
import dev.varintframe.internal.pipeline.OurHandlers;
import dev.varintframe.internal.write.PieceWriter;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.ChannelPromise;

/**
 * An encoder that accepts {@link FramePiece}s, as well as everything that {@link
 * VarIntFrameEncoder} accepts. It writes a frame's prefix together with the first piece, so you can
 * send a frame without holding all of it.
 *
 * <pre>
 * written                     sent
 * FramePiece(4, 0, 01 02) --&gt; 04 01 02
 * FramePiece(4, 2, 03 04) --&gt; 03 04
 * </pre>
 *
 * <p>A write fails if its piece is out of order or runs past the end of its frame. A write of any
 * other message fails while a frame is unfinished, except for {@code Unpooled.EMPTY_BUFFER}, which
 * then sends nothing. If a write fails in this way, nothing of it is sent, and you can still finish
 * the frame. If the framing has a header, the first piece must contain all of it. If the framing
 * keeps its prefix, the encoder adds none, and the first piece must contain that too.
 *
 * <p>The encoder knows a frame only by its length and its offset. If two sources write frames of
 * the same length at the same time, the later pieces of the second are taken for those of the
 * first. So let one source finish its frame before the next one starts.
 *
 * <p>If a piece is lost after its frame has begun, the peer could never find the start of the next
 * frame. The encoder therefore closes the channel if such a write fails in the transport or for
 * lack of memory, or if you remove the encoder inside a frame.
 *
 * <p>To give up on a frame, close the channel. Do not cancel the write of a piece. Once the piece
 * has reached the encoder, {@code cancel} returns false. Before that, Netty may drop the piece
 * without telling the encoder, and the frame is left unfinished.
 *
 * <p>This encoder keeps state for one channel, so it cannot be shared. Minecraft's compression
 * needs whole packets, so it cannot be in the same pipeline.
 */
public final class StreamingVarIntFrameEncoder extends ChannelOutboundHandlerAdapter {
  static {
    OurHandlers.expose(StreamingVarIntFrameEncoder.class, encoder -> encoder.pieces);
  }

  private final PieceWriter pieces;

  /** Creates an encoder for the given framing. */
  public StreamingVarIntFrameEncoder(Framing framing) {
    NettyVersion.require();
    pieces = new PieceWriter(framing.writer());
  }

  @Override
  public void handlerAdded(ChannelHandlerContext ctx) {

    OurHandlers.added(ctx, pieces);
  }

  @Override
  public void handlerRemoved(ChannelHandlerContext ctx) {

    OurHandlers.removed(ctx, pieces);
    pieces.closeIfInsideFrame(ctx, "The encoder was removed");
  }

  @Override
  public void write(ChannelHandlerContext ctx, Object message, ChannelPromise promise) {
    if (message instanceof FramePiece piece) {
      pieces.writePiece(
          ctx, piece.frameLength(), piece.offset(), piece.length(), piece.content(), promise);
    } else {
      pieces.writeWhole(ctx, message, promise);
    }
  }
}
