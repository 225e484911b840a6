package dev.varintframe.internal.write;

import static dev.varintframe.internal.write.FrameWriter.COPY_THRESHOLD;

import dev.varintframe.internal.WireFrames;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelPromise;
import io.netty.channel.socket.DuplexChannel;
import io.netty.util.ReferenceCountUtil;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Gathers one channel's small frames into {@link Batch}es, and keeps all its writes in order. */
public final class Batcher implements Outlet {
  /** One TLS record. Larger batches save no more, and hide more from {@code isWritable()}. */
  private static final int MAX_BATCH = 16 * 1024;

  private final FrameWriter writer;

  /**
   * Writes whose turn has come. Passing one on can run code that writes again, and what that code
   * writes must go behind the rest.
   */
  private final Queue<Consumer<ChannelHandlerContext>> due = new ArrayDeque<>(1);

  private volatile @Nullable ChannelHandlerContext context;
  private @Nullable OutputWatch outputWatch;
  private Batch batch = new Batch();
  private int batchLimit = MAX_BATCH;

  /** The pairing's mark when the batch began. */
  private long begun;

  /** A buffer starts at what the last one needed, so a lone frame does not pay for a large one. */
  private int lastNeed;

  private int need;
  private @Nullable Room room;

  /** Whether a serialiser is writing to {@link #room}, at the end of the batch's buffer. */
  private boolean lending;

  public Batcher(FrameWriter writer) {
    this.writer = writer;
  }

  @Override
  public FrameWriter writer() {
    return writer;
  }

  @Override
  public void drain() {
    ChannelHandlerContext ctx = context;
    if (ctx != null) {
      if (!ctx.executor().inEventLoop()) {
        throw new IllegalStateException("drain() must be called on the channel's event loop");
      }
      handOnAll(ctx);
    }
  }

  public void added(ChannelHandlerContext ctx) {
    context = ctx;
    PAIRING.addFramer(ctx, this, stage -> {});
  }

  public void removed(ChannelHandlerContext ctx) {
    context = null;
    PAIRING.remove(ctx);
    batchLimit = 0;
    if (!batch.isEmpty() || !due.isEmpty()) {
      handOnAll(Bypass.of(ctx, begun));
    }
  }

  /**
   * Consumes the message. If this throws, the other frames are as they were.
   *
   * <p>It is one method on purpose. At over 325 bytes of code the JIT does not inline it, so a
   * serialiser starts with the inlining depth that the pipeline above would have used up.
   */
  @SuppressWarnings("ReferenceEquality") // An interruption takes the room away.
  public void write(ChannelHandlerContext ctx, Object message, ChannelPromise promise) {
    if (lending) {
      interruptSerializer(ctx, message);
    }
    Serialization how = writer.serializationOf(message);
    int hint = how == null ? 0 : how.sizeHintOrRelease(message);
    if (how == null) {
      writeBytes(ctx, message, promise);
    } else if (hint > COPY_THRESHOLD) {
      pass(ctx, writer.serialize(ctx.alloc(), message, how, hint), promise);
    } else {
      if (room == null) {
        room = new Room();
      }
      Room mine = room;
      int gap = writer.narrowestPrefix();
      int start = batch.size();
      ByteBuf bytes = null;
      try {
        try {
          bytes = reserve(ctx, gap + hint);
          mine.open(bytes, start + gap);
          lending = true;
          how.append(message, mine);
        } finally {
          mine.shut();
          how.release(message);
        }
        writer.fillGap(bytes.writerIndex(start + gap + mine.writerIndex()), start, gap);
      } catch (RuntimeException | Error e) {
        if (room == mine) {
          batch.rollBack();
        } else {
          ReferenceCountUtil.release(bytes);
        }
        throw e;
      } finally {
        lending = false;
      }
      if (room == mine) {
        batch.add(promise);
      } else {
        pass(ctx, bytes.readerIndex(start), promise);
      }
    }
    if (batch.size() >= batchLimit) {
      handOn(ctx);
    }
  }

  /** Frames that are written meanwhile start the next batch. */
  private void handOn(ChannelHandlerContext ctx) {
    if (lending) {
      interruptSerializer(ctx, null);
    }
    if (!due.isEmpty()) {
      seal();
      writeDue(ctx);
    } else if (!batch.isEmpty()) {
      take(batch.isLone()).write(ctx);
    }
  }

  /** Hands on what is held, and what that causes to be written. */
  public void handOnAll(ChannelHandlerContext ctx) {
    do {
      handOn(ctx);
    } while (!batch.isEmpty());
  }

  private static boolean isSmall(ByteBuf frame) {
    return frame.readableBytes() <= COPY_THRESHOLD;
  }

  private void writeBytes(ChannelHandlerContext ctx, Object message, ChannelPromise promise) {
    if (message instanceof ByteBuf frame && isSmall(frame) && !writer.passes(frame)) {
      hold(ctx, frame, false, promise);
    } else if (message instanceof WireFrames frames
        && isSmall(frames.content())
        && writer.takesAsTheyAre(frames)) {
      hold(ctx, frames.content(), true, promise);
    } else {
      pass(ctx, writer.encode(ctx.alloc(), message), promise);
    }
  }

  /** Copies bytes into the batch, behind a prefix unless they are framed, and releases them. */
  private void hold(
      ChannelHandlerContext ctx, ByteBuf bytes, boolean framed, ChannelPromise promise) {
    try {
      int width = framed ? 0 : writer.prefixWidth(bytes);
      ByteBuf out = reserve(ctx, width + bytes.readableBytes());
      if (framed) {
        out.writeBytes(bytes, bytes.readerIndex(), bytes.readableBytes());
      } else {
        writer.append(out, bytes, width);
      }
      batch.add(promise);
    } finally {
      bytes.release();
    }
  }

  /** Puts a message that needs no more encoding in its place in the order. */
  private void pass(ChannelHandlerContext ctx, Object encoded, ChannelPromise promise) {
    if (encoded instanceof ByteBuf framed && framed.isReadable() && isSmall(framed)) {
      hold(ctx, framed, true, promise);
    } else {
      seal();
      due.add(next -> next.write(encoded, promise));
      writeDue(ctx);
    }
  }

  /**
   * A serialiser has used the channel itself. It keeps the buffer that it is writing to, and its
   * frame will go behind whatever it wrote, as with the plain encoder.
   */
  private void interruptSerializer(ChannelHandlerContext ctx, @Nullable Object releasedOnFailure) {
    try {
      batch.moveOut(ctx.alloc());
    } catch (RuntimeException | Error e) {
      ReferenceCountUtil.release(releasedOnFailure);
      throw e;
    }
    room = null;
    lending = false;
  }

  private ByteBuf reserve(ChannelHandlerContext ctx, int bytes) {
    if (batch.isEmpty()) {
      begin(ctx);
    }
    need = batch.size() + bytes;
    return batch.reserve(ctx.alloc(), bytes, lastNeed);
  }

  private void begin(ChannelHandlerContext ctx) {
    begun = PAIRING.mark();
    // Where no flush can come or succeed, nothing is held, so the write fails at once.
    Channel channel = ctx.channel();
    boolean ended = context == null || !channel.isOpen();
    batchLimit = ended ? 0 : Math.min(MAX_BATCH, channel.config().getWriteBufferHighWaterMark());
    if (outputWatch == null && channel instanceof DuplexChannel) {
      outputWatch = new OutputWatch(ctx, () -> !batch.isEmpty(), this::drain);
    }
    if (outputWatch != null) {
      outputWatch.arm();
    }
  }

  private Batch take(boolean reusable) {
    Batch taken = batch;
    lastNeed = need;
    if (!reusable) {
      batch = new Batch();
    }
    return taken;
  }

  private void seal() {
    if (!batch.isEmpty()) {
      due.add(take(false)::write);
    }
  }

  private void writeDue(ChannelHandlerContext ctx) {
    for (Consumer<ChannelHandlerContext> write; (write = due.poll()) != null; ) {
      write.accept(ctx);
    }
  }
}
