package dev.varintframe.frame;

import dev.varintframe.internal.ExclusiveFeature;
import dev.varintframe.internal.Internals;
import dev.varintframe.internal.NettyVersion;
import dev.varintframe.internal.OurHandlers;
import dev.varintframe.internal.write.PieceWriter;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.ChannelPromise;

/**
 * Takes all that a {@link VarIntFrameEncoder} takes, and {@link FramePiece}s too. It writes a
 * frame's prefix with its first piece, so a handler that writes back what it reads can echo a frame
 * of any size.
 *
 * <pre>
 * written                     sent
 * FramePiece(4, 0, 01 02) --&gt; 04 01 02
 * FramePiece(4, 2, 03 04) --&gt; 03 04
 * </pre>
 *
 * <p>A piece that is out of order or runs past its frame fails its write, and so does any other
 * message in the middle of a frame. Nothing of that write is sent, and the open frame can still be
 * finished. A framing's header must be whole in the first piece.
 *
 * <p>A piece's write can no longer be cancelled once it is here. If a piece is lost once its frame
 * has begun, the peer could never find the next frame, so the encoder closes the channel. It does
 * so too if it is removed inside a frame.
 *
 * <p>The encoder serves one channel and cannot be shared. Minecraft's compression needs whole
 * packets, and cannot be in the same pipeline.
 */
public final class StreamingVarIntFrameEncoder extends ChannelOutboundHandlerAdapter {
  static {
    Internals.expose(StreamingVarIntFrameEncoder.class, encoder -> encoder.pieces);
  }

  private final PieceWriter pieces;

  /** An encoder for this framing. */
  public StreamingVarIntFrameEncoder(Framing framing) {
    NettyVersion.require();
    pieces = new PieceWriter(framing.writer());
  }

  @Override
  public void handlerAdded(ChannelHandlerContext ctx) {
    ExclusiveFeature.PIECES.claim(ctx);
    OurHandlers.added(ctx, pieces);
  }

  @Override
  public void handlerRemoved(ChannelHandlerContext ctx) {
    ExclusiveFeature.PIECES.release(ctx);
    OurHandlers.removed(ctx, pieces);
    pieces.closeIfInsideFrame(ctx, "the encoder was removed");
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
