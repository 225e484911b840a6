package dev.varintframe.frame;

import dev.varintframe.frame.SerializingVarIntFrameEncoder.Serializer;
import dev.varintframe.internal.pipeline.NettyVersion;
import dev.varintframe.internal.pipeline.OurHandlers;
import dev.varintframe.internal.write.Batcher;
import dev.varintframe.internal.write.FrameWriter;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.ChannelPromise;

/**
 * An encoder that joins the small frames between two flushes into one buffer, which is called a
 * batch. It sends the same bytes as {@link VarIntFrameEncoder}, with fewer buffers and fewer
 * writes.
 *
 * <pre>
 * write(41)  write(42 43)  flush()   --&gt;   write(01 41 02 42 43)  flush()
 * </pre>
 *
 * <p>A flush always writes the batch. The encoder also writes it, without flushing, when it reaches
 * 16 KiB or the channel's high water mark, so {@code isWritable()} is at most one batch out of
 * date. Frames above 8 KiB and other messages are written separately, in their place in the order.
 *
 * <p>Promises complete in order, with the result of the batch's write. A write can be cancelled for
 * as long as its frame is buffered here.
 *
 * <p><b>Call {@link #drain} before you change the handlers round this encoder, or frames can be
 * sent as plain text.</b> If you add a cipher and then remove this encoder, it can take that cipher
 * for its replacement, and write its buffered frames past it. Even without a removal, a new cipher
 * would encrypt the frames that were buffered before it. A flush also prevents both. {@code
 * Encryption.apply} drains the encoder for you.
 *
 * <p>Flush before you call {@code shutdownOutput()} too. Netty does not tell handlers about that
 * call, so buffered frames would only fail at the next flush or close.
 *
 * <p>This encoder keeps state for one channel, so it cannot be shared.
 */
public final class BatchingVarIntFrameEncoder extends ChannelOutboundHandlerAdapter {
  static {
    OurHandlers.expose(BatchingVarIntFrameEncoder.class, encoder -> encoder.batcher);
  }

  private final Batcher batcher;

  /** Creates an encoder for {@link Framing#defaults()}. */
  public BatchingVarIntFrameEncoder() {
    this(Framing.defaults());
  }

  /** Creates an encoder for the given framing. */
  public BatchingVarIntFrameEncoder(Framing framing) {
    this(framing.writer());
  }

  /**
   * Creates an encoder for {@link Framing#defaults()} that also serialises messages of the given
   * type.
   *
   * @see #BatchingVarIntFrameEncoder(Framing, Class, Serializer)
   */
  public <T> BatchingVarIntFrameEncoder(Class<T> type, Serializer<? super T> serializer) {
    this(Framing.defaults(), type, serializer);
  }

  /**
   * Creates an encoder that also serialises messages of the given type, directly into the batch. If
   * the serialiser throws, only that write fails.
   *
   * @see SerializingVarIntFrameEncoder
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
   * Writes the buffered frames to the next outbound handler, without flushing. A handler that you
   * add after this call does not see them.
   *
   * @throws IllegalStateException if the caller is not on the thread that runs this encoder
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
