package dev.varintframe.recipes;

import dev.varintframe.frame.FramePiece;
import dev.varintframe.frame.VarIntFrameDecoder;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import java.io.IOException;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.FileChannel;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;

/**
 * Receives one frame into a file, and then closes the channel. It writes each piece on another
 * executor, and pauses the decoder until that is done. So the event loop never blocks, and a slow
 * disk slows the peer down.
 *
 * <pre>
 * VarIntFrameDecoder decoder = new StreamingVarIntFrameDecoder(framing, 65_536);
 * pipeline.addLast(decoder, new FileReceiver(decoder, disk, file));
 * </pre>
 *
 * <p>The sender should wait for that close, or for an acknowledgement, before it closes the
 * connection itself. Otherwise the last pieces may still be buffered in the paused decoder, and
 * with TLS a connection reset can discard them.
 */
public final class FileReceiver extends ChannelInboundHandlerAdapter {
  private final VarIntFrameDecoder decoder;
  private final Executor disk;
  private final FileChannel file;
  private final CompletableFuture<Void> done = new CompletableFuture<>();

  public FileReceiver(VarIntFrameDecoder decoder, Executor disk, FileChannel file) {
    this.decoder = decoder;
    this.disk = disk;
    this.file = file;
  }

  /** Completes when the whole frame is in the file, which you then close. */
  public CompletableFuture<Void> done() {
    return done;
  }

  @Override
  public void channelRead(ChannelHandlerContext ctx, Object message) {
    FramePiece piece =
        message instanceof ByteBuf whole
            ? FramePiece.of(whole.readableBytes(), 0, whole)
            : (FramePiece) message;
    decoder.pause();
    disk.execute(
        () -> {
          try {
            while (piece.content().isReadable()) {
              piece.content().readBytes(file, piece.content().readableBytes());
            }
            if (piece.isLast()) {
              done.complete(null);
              ctx.close();
            }
            decoder.resume();
          } catch (IOException e) {
            exceptionCaught(ctx, e);
          } finally {
            piece.release();
          }
        });
  }

  @Override
  public void channelInactive(ChannelHandlerContext ctx) {
    done.completeExceptionally(new ClosedChannelException());
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext ctx, Throwable cause) {
    done.completeExceptionally(cause);
    ctx.close();
  }
}
