package dev.varintframe.frame;

import dev.varintframe.frame.SerializingVarIntFrameEncoder.Serializer;
import dev.varintframe.internal.Internals;
import dev.varintframe.internal.NettyVersion;
import dev.varintframe.internal.write.Batcher;
import dev.varintframe.internal.write.FrameWriter;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.ChannelPromise;

/**
 * Writes the same bytes as {@link VarIntFrameEncoder}, but the small frames between two flushes
 * share one buffer and one write.
 *
 * <pre>
 * write(41)  write(42 43)  flush()   --&gt;   write(01 41 02 42 43)  flush()
 * </pre>
 *
 * <p>Nothing is held past a flush. Frames above 8 KiB and other messages pass by themselves, each
 * in its place in the order. A batch is handed on, unflushed, once it has 16 KiB or reaches the
 * channel's high water mark, so {@code isWritable()} still warns of a slow reader. Promises
 * complete in order with the result of the batch's write, and can be cancelled while their frames
 * are held here.
 *
 * <p><b>Call {@link #drain} or flush before adding a cipher.</b> Frames held here have not yet
 * passed the handlers nearer the socket, so a cipher added between a write and its flush would
 * encrypt them too. {@code Encryption.apply} sees to that.
 *
 * <p>Flush before {@code shutdownOutput()} too. Frames that are buffered then fail only at the next
 * flush or close.
 *
 * <p>The encoder serves one channel and cannot be shared.
 */
public final class BatchingVarIntFrameEncoder extends ChannelOutboundHandlerAdapter {
  static {
    Internals.expose(BatchingVarIntFrameEncoder.class, encoder -> encoder.batcher);
  }

  private final Batcher batcher;

  /** An encoder for {@link Framing#defaults()}. */
  public BatchingVarIntFrameEncoder() {
    this(Framing.defaults());
  }

  /** An encoder for this framing. */
  public BatchingVarIntFrameEncoder(Framing framing) {
    this(framing.writer());
  }

  /** As {@link #BatchingVarIntFrameEncoder(Framing, Class, Serializer)}, for the defaults. */
  public <T> BatchingVarIntFrameEncoder(Class<T> type, Serializer<? super T> serializer) {
    this(Framing.defaults(), type, serializer);
  }

  /**
   * An encoder that also serialises messages of one type, as {@link SerializingVarIntFrameEncoder}
   * does, straight into the batch. A serialiser that fails costs only its own write.
   */
  public <T> BatchingVarIntFrameEncoder(
      Framing framing, Class<T> type, Serializer<? super T> serializer) {
    this(SerializingVarIntFrameEncoder.writer(framing, type, serializer));
  }

  private BatchingVarIntFrameEncoder(FrameWriter writer) {
    NettyVersion.require();
    batcher = new Batcher(writer);
  }

  /**
   * Hands on the frames that are held, without flushing. A handler that is added afterwards does
   * not see them.
   *
   * @throws IllegalStateException if called from another thread than the one the encoder runs on
   */
  public void drain() {
    batcher.drain();
  }

  @Override
  public void handlerAdded(ChannelHandlerContext ctx) {
    batcher.handlerAdded(ctx);
  }

  @Override
  public void handlerRemoved(ChannelHandlerContext ctx) {
    batcher.handlerRemoved(ctx);
  }

  @Override
  public void write(ChannelHandlerContext ctx, Object message, ChannelPromise promise) {
    FramePiece.refuse(message);
    batcher.write(ctx, message, promise);
  }

  @Override
  public void flush(ChannelHandlerContext ctx) {
    batcher.forwardAll(ctx);
    ctx.flush();
  }

  @Override
  public void close(ChannelHandlerContext ctx, ChannelPromise promise) {
    batcher.forwardAll(ctx);
    ctx.close(promise);
  }
}
