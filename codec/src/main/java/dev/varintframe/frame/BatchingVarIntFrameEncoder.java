package dev.varintframe.frame;

import dev.varintframe.internal.write.Batch;
import dev.varintframe.internal.write.FrameWriter;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.ChannelPromise;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Queue;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Writes the same bytes as {@link VarIntFrameEncoder}, but the small frames between two flushes
 * share one buffer and one write.
 *
 * <pre>
 * write(41)  write(42 43)  flush()   --&gt;   write(01 41 02 42 43)  flush()
 * </pre>
 *
 * <p>Nothing is held past a flush. Frames above 8 KiB pass uncopied, and other messages unchanged,
 * each in its place in the order. A batch is handed on, unflushed, once it has 16 KiB or reaches
 * the channel's high water mark, so {@code isWritable()} still warns of a slow reader. Promises
 * complete in order with the result of the batch's write, and can be cancelled while their frames
 * are held here.
 *
 * <p><b>Call {@link #drain} or flush before adding a cipher.</b> Frames held here have not yet
 * passed the handlers nearer the socket, so a cipher added between a write and its flush would
 * encrypt them too.
 *
 * <p>The encoder serves one channel and cannot be shared.
 */
public final class BatchingVarIntFrameEncoder extends ChannelOutboundHandlerAdapter {
  /** One TLS record. Larger batches save no more, and hide more from {@code isWritable()}. */
  private static final int MAX_BATCH = 16 * 1024;

  private final FrameWriter writer;

  /**
   * Writes whose turn has come. Passing one on can run code that writes again, and what that code
   * writes must go behind the rest.
   */
  private final Queue<Consumer<ChannelHandlerContext>> due = new ArrayDeque<>(2);

  private volatile @Nullable ChannelHandlerContext context;
  private @Nullable Batch batch;
  private int batchLimit;

  /** The next buffer starts at this size, so a lone frame does not pay for a large one. */
  private int lastBatchSize;

  /** The pipeline as it was when the batch began. */
  private List<String> handlerNames = List.of();

  /** An encoder for {@link Framing#defaults()}. */
  public BatchingVarIntFrameEncoder() {
    this(Framing.defaults());
  }

  /** An encoder for this framing. */
  public BatchingVarIntFrameEncoder(Framing framing) {
    writer = new FrameWriter(framing);
  }

  /**
   * Hands on the frames that are held, without flushing. A handler that is added afterwards does
   * not see them.
   *
   * @throws IllegalStateException if called from another thread than the one the encoder runs on
   */
  public void drain() {
    ChannelHandlerContext ctx = context;
    if (ctx != null) {
      if (!ctx.executor().inEventLoop()) {
        throw new IllegalStateException("drain() must be called on the channel's event loop");
      }
      handOnAll(ctx);
    }
  }

  @Override
  public void handlerAdded(ChannelHandlerContext ctx) {
    context = ctx;
  }

  @Override
  public void handlerRemoved(ChannelHandlerContext ctx) {
    context = null;
    handOnAll(pastNewcomers(ctx));
  }

  @Override
  public void write(ChannelHandlerContext ctx, Object message, ChannelPromise promise) {
    if (message instanceof ByteBuf frame && isSmall(frame)) {
      try {
        hold(ctx, frame, writer.prefixWidth(frame), promise);
      } finally {
        frame.release();
      }
    } else {
      Object encoded = writer.encode(ctx.alloc(), message);
      if (encoded instanceof ByteBuf framed && isSmall(framed)) {
        try {
          hold(ctx, framed, 0, promise);
        } finally {
          framed.release();
        }
      } else {
        seal();
        due.add(next -> next.write(encoded, promise));
        writeDue(ctx);
        return;
      }
    }
    if (batch != null && batch.bytes().writerIndex() >= batchLimit) {
      handOn(ctx);
    }
  }

  @Override
  public void flush(ChannelHandlerContext ctx) {
    // Frames that a listener writes meanwhile belong to the next flush.
    handOn(ctx);
    ctx.flush();
  }

  @Override
  public void close(ChannelHandlerContext ctx, ChannelPromise promise) {
    handOnAll(ctx);
    ctx.close(promise);
  }

  private static boolean isSmall(ByteBuf frame) {
    return frame.readableBytes() <= FrameWriter.COPY_THRESHOLD;
  }

  /** Copies a frame into the batch. A width of 0 means that it has its prefix already. */
  private void hold(ChannelHandlerContext ctx, ByteBuf frame, int width, ChannelPromise promise) {
    int size = width + frame.readableBytes();
    Batch current = batch != null ? batch : begin(ctx, size, promise);
    ByteBuf out = current.bytes().ensureWritable(size);
    int start = out.writerIndex();
    if (width == 0) {
      out.writeBytes(frame, frame.readerIndex(), size);
    } else {
      writer.append(out, frame, width);
    }
    current.add(promise, start);
  }

  private Batch begin(ChannelHandlerContext ctx, int size, ChannelPromise promise) {
    // On a closed channel nothing is held, so the write fails at once.
    batchLimit =
        ctx.channel().isOpen()
            ? Math.min(MAX_BATCH, ctx.channel().config().getWriteBufferHighWaterMark())
            : 0;
    handlerNames = ctx.pipeline().names();
    batch = new Batch(ctx.alloc().ioBuffer(Math.max(size, lastBatchSize)), promise);
    return batch;
  }

  private @Nullable Batch takeBatch() {
    Batch taken = batch;
    if (taken != null) {
      lastBatchSize = taken.bytes().writerIndex();
      batch = null;
    }
    return taken;
  }

  private void seal() {
    Batch sealed = takeBatch();
    if (sealed != null) {
      due.add(sealed::write);
    }
  }

  private void handOn(ChannelHandlerContext ctx) {
    if (due.isEmpty()) {
      Batch only = takeBatch();
      if (only != null) {
        only.write(ctx);
      }
    } else {
      seal();
      writeDue(ctx);
    }
  }

  private void writeDue(ChannelHandlerContext ctx) {
    for (Consumer<ChannelHandlerContext> write; (write = due.poll()) != null; ) {
      write.accept(ctx);
    }
  }

  private void handOnAll(ChannelHandlerContext ctx) {
    do {
      handOn(ctx);
    } while (batch != null);
  }

  /**
   * A context whose writes go to the handler that stood before this one. A replaced handler's own
   * writes go through its replacement, which would frame them again, and Netty does not say whether
   * a handler was replaced or by what.
   */
  private ChannelHandlerContext pastNewcomers(ChannelHandlerContext ctx) {
    List<String> now = ctx.pipeline().names();
    int place = 0;
    for (int i = handlerNames.indexOf(ctx.name()) - 1; i >= 0 && place == 0; i--) {
      place = now.indexOf(handlerNames.get(i)) + 1;
    }
    ChannelHandlerContext successor =
        place < now.size() ? ctx.pipeline().context(now.get(place)) : null;
    return successor != null ? successor : ctx;
  }
}
