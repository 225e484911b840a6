package dev.varintframe.frame;

import dev.varintframe.internal.read.FrameDeadline;
import dev.varintframe.internal.read.FrameSplitter;
import dev.varintframe.internal.read.ReadGate;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelDuplexHandler;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelPipeline;
import io.netty.channel.ChannelPromise;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.channel.socket.ChannelInputShutdownEvent;
import io.netty.handler.codec.TooLongFrameException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import org.jspecify.annotations.Nullable;

/**
 * Splits a stream of bytes into frames, each with a varint length in front.
 *
 * <pre>
 * pipeline.addLast(new VarIntFrameDecoder(), new VarIntFrameEncoder());
 *
 * received                               delivered
 * +-------+-----------+----+-------+     +-----------+  +-------+
 * | ac 02 | 300 bytes | 02 | 68 69 | --&gt; | 300 bytes |  | 68 69 |
 * +-------+-----------+----+-------+     +-----------+  +-------+
 * </pre>
 *
 * <p>The next handler owns each frame and must release it. A frame that arrived in one read is a
 * slice of that read and keeps it alive; one that spans reads, or has a header, is a copy.
 *
 * <p>Faults go to {@code exceptionCaught}, and closing the channel is left to the application:
 *
 * <ul>
 *   <li>{@link io.netty.handler.codec.CorruptedFrameException}, once, for a prefix against the
 *       {@link Framing}'s rules. All further input is released unread.
 *   <li>{@link TooLongFrameException} for a length above the limit. The payload is skipped without
 *       being held, and decoding goes on.
 *   <li>{@link io.netty.handler.codec.PrematureChannelClosureException}, once, when the peer ends
 *       its input inside a frame.
 * </ul>
 *
 * <p>Each frame is delivered before the next is parsed, and none after a handler closes the
 * channel. A decoder that is removed or replaced hands on the bytes that it has not consumed, as
 * soon as the delivery under way has returned. It serves one channel and cannot be shared.
 */
public sealed class VarIntFrameDecoder extends ChannelDuplexHandler
    permits ParsingVarIntFrameDecoder {
  /** Events that must keep their place among the reads. */
  private enum Signal {
    READ_COMPLETE,
    INPUT_SHUTDOWN,
    INACTIVE
  }

  private final Framing framing;
  private final FrameSplitter splitter;
  private final FrameDeadline deadline;
  private final Queue<Object> waiting = new ArrayDeque<>(1);
  private volatile @Nullable ChannelHandlerContext context;
  private @Nullable ReadGate gate;

  /** The re-entrancy guard: while it is set, reads and signals go to {@link #waiting}. */
  private boolean busy;

  private boolean removed;
  private boolean closed;

  /** Whether finding the channel closed would prove that a handler did it during this turn. */
  private boolean watchingClose;

  private boolean cycleHadBytes;
  private boolean cycleHadFrame;

  /** A decoder for {@link Framing#defaults()}. */
  public VarIntFrameDecoder() {
    this(Framing.defaults());
  }

  /** A decoder for this framing. */
  public VarIntFrameDecoder(Framing framing) {
    this.framing = framing;
    splitter = new FrameSplitter(framing);
    deadline = new FrameDeadline(framing.frameDeadline(), this::expire);
  }

  /** The limit on payloads that is now in force. */
  public final int maxFrameLength() {
    return splitter.limit();
  }

  /**
   * Changes the limit, from any thread, for every frame whose prefix has not been parsed yet.
   *
   * @throws IllegalArgumentException where {@link Framing#withMaxFrameLength} would
   */
  public final void setMaxFrameLength(int bytes) {
    splitter.limit(framing.withMaxFrameLength(bytes).maxFrameLength());
  }

  /**
   * Changes {@linkplain Framing#withFrameDeadline the deadline}, from any thread. Zero turns it
   * off. A frame that is on its way gets the new time, counted from now.
   */
  public final void setFrameDeadline(Duration frameDeadline) {
    deadline.allow(framing.withFrameDeadline(frameDeadline).frameDeadline());
    ChannelHandlerContext ctx = context;
    if (ctx == null) {
      return;
    }
    if (ctx.executor().inEventLoop()) {
      restartDeadline(ctx);
    } else {
      ctx.executor().execute(() -> restartDeadline(ctx));
    }
  }

  /**
   * Adds a handler, such as a cipher, just before this decoder, and sends through it every byte
   * that came after the last frame. {@link ChannelPipeline#addBefore} alone would miss the bytes
   * that arrived in the same read as that frame.
   *
   * @throws IllegalStateException unless the decoder is in a pipeline and runs on the channel's
   *     event loop, and the caller is on that loop
   */
  public final void addUpstream(String name, ChannelHandler handler) {
    ChannelHandlerContext ctx = context;
    if (ctx == null || !runsOnEventLoop(ctx) || !ctx.executor().inEventLoop()) {
      throw new IllegalStateException(
          "addUpstream needs the decoder in a pipeline, and both it and the caller on the channel's"
              + " event loop");
    }
    ChannelPipeline pipeline = ctx.pipeline().addBefore(ctx.name(), name, handler);
    List<String> names = pipeline.names();
    int place = names.indexOf(name);
    ChannelHandlerContext before = place == 0 ? null : pipeline.context(names.get(place - 1));
    for (Object item : takeUnconsumed()) {
      if (!(item instanceof ByteBuf)) {
        waiting.add(item);
      } else if (before == null) {
        pipeline.fireChannelRead(item);
      } else {
        before.fireChannelRead(item);
      }
    }
    deadline.watch(ctx.executor(), splitter.unfinishedOffset());
  }

  @Override
  public final void handlerAdded(ChannelHandlerContext ctx) {
    context = ctx;
  }

  @Override
  public final void handlerRemoved(ChannelHandlerContext ctx) {
    context = null;
    removed = true;
    deadline.cancel();
    closed |= !ctx.channel().isOpen() && (!busy || watchingClose);
    if (!busy) {
      handOn(ctx);
    } else if (watchingClose && !closed && (splitter.hasUnconsumed() || !waiting.isEmpty())) {
      gate = ReadGate.shut(ctx.pipeline());
    }
  }

  @Override
  public final void channelRead(ChannelHandlerContext ctx, Object message) {
    takeTurn(ctx, message);
  }

  @Override
  public final void channelReadComplete(ChannelHandlerContext ctx) {
    takeTurn(ctx, Signal.READ_COMPLETE);
  }

  @Override
  public final void userEventTriggered(ChannelHandlerContext ctx, Object event) {
    if (event instanceof ChannelInputShutdownEvent) {
      takeTurn(ctx, Signal.INPUT_SHUTDOWN);
    } else {
      ctx.fireUserEventTriggered(event);
    }
  }

  @Override
  public final void channelInactive(ChannelHandlerContext ctx) {
    if (busy && closedByHandler(ctx.channel())) {
      // The pipeline is being taken down within this call; later, nobody would be left to hear.
      ctx.fireChannelInactive();
    } else {
      takeTurn(ctx, Signal.INACTIVE);
    }
  }

  @Override
  public final void close(ChannelHandlerContext ctx, ChannelPromise promise) {
    // Seen here because TLS may keep the channel open for a while yet. An EmbeddedChannel has no
    // peer, so closing one from outside a delivery is how a test says that the peer has left.
    if (busy || !(ctx.channel() instanceof EmbeddedChannel)) {
      closed = true;
      deadline.cancel();
    }
    ctx.close(promise);
  }

  /** Passes the splitter's current frame on, and returns whether that succeeded. */
  boolean deliver(ChannelHandlerContext ctx, FrameSplitter frames) {
    ctx.fireChannelRead(frames.retainedFrame());
    return true;
  }

  /** Called when the frames of one read have been delivered. */
  void endOfRead() {}

  /** Whether a handler has closed the channel, after which nothing more is delivered. */
  final boolean closedByHandler(Channel channel) {
    if (watchingClose && !channel.isOpen()) {
      closed = true;
    }
    return closed;
  }

  private void takeTurn(ChannelHandlerContext ctx, Object first) {
    if (busy) {
      waiting.add(first);
      return;
    }
    busy = true;
    // Reads that were under way when the peer closed the channel must still be decoded.
    watchingClose = runsOnEventLoop(ctx) && ctx.channel().isOpen();
    try {
      for (Object item = first; item != null; item = removed ? null : waiting.poll()) {
        if (item instanceof ByteBuf read) {
          decode(ctx, read);
        } else {
          forward(ctx, item);
        }
      }
    } finally {
      if (removed) {
        handOn(ctx);
      } else if (closedByHandler(ctx.channel())) {
        stop();
      }
      busy = false;
      watchingClose = false;
    }
  }

  private void decode(ChannelHandlerContext ctx, ByteBuf read) {
    cycleHadBytes |= read.isReadable();
    splitter.begin(read);
    while (!deliverFrames(ctx)) {
      // A frame was refused; go on behind it.
    }
    endOfRead();
    if (!removed) {
      splitter.finish();
      watchDeadline(ctx);
    }
  }

  /** Returns false if it broke off for a fault that decoding can survive. */
  private boolean deliverFrames(ChannelHandlerContext ctx) {
    try {
      while (!removed && !closedByHandler(ctx.channel()) && splitter.next(ctx.alloc())) {
        deliverRun(ctx);
      }
    } catch (TooLongFrameException refused) {
      ctx.fireExceptionCaught(refused);
      return false;
    } catch (RuntimeException | Error fatal) {
      // A corrupt prefix, or no memory for a frame: either way the stream has a hole.
      ctx.fireExceptionCaught(fatal);
      if (!removed) {
        stop();
      }
    }
    return true;
  }

  /** The hot loop. With nothing else in it, the JIT keeps its state in registers. */
  private void deliverRun(ChannelHandlerContext ctx) {
    Channel channel = ctx.channel();
    boolean delivered = false;
    do {
      delivered |= deliver(ctx, splitter);
    } while (!removed && !closedByHandler(channel) && splitter.nextIfPlain());
    cycleHadFrame |= delivered;
  }

  private void forward(ChannelHandlerContext ctx, Object item) {
    if (item == Signal.READ_COMPLETE) {
      boolean starved = cycleHadBytes && !cycleHadFrame && !removed && !closed;
      cycleHadBytes = false;
      cycleHadFrame = false;
      if (starved && !ctx.channel().config().isAutoRead()) {
        ctx.read();
      }
      ctx.fireChannelReadComplete();
    } else if (item == Signal.INPUT_SHUTDOWN) {
      endInput(ctx);
      ctx.fireUserEventTriggered(ChannelInputShutdownEvent.INSTANCE);
    } else if (item == Signal.INACTIVE) {
      endInput(ctx);
      ctx.fireChannelInactive();
    } else {
      ctx.fireChannelRead(item);
    }
  }

  private void endInput(ChannelHandlerContext ctx) {
    Exception truncation = closedByHandler(ctx.channel()) ? null : splitter.truncation();
    stop();
    if (truncation != null) {
      ctx.fireExceptionCaught(truncation);
    }
  }

  private void expire(long offset, long millis) {
    ChannelHandlerContext ctx = context;
    // A test's channel can run timers in the middle of a delivery, when the frame has arrived.
    if (ctx != null && splitter.unfinishedOffset() >= 0) {
      closed = true;
      stop();
      ctx.fireExceptionCaught(new FrameDeadlineException(offset, millis));
      ctx.close();
    }
  }

  private void restartDeadline(ChannelHandlerContext ctx) {
    deadline.cancel();
    watchDeadline(ctx);
  }

  private void watchDeadline(ChannelHandlerContext ctx) {
    deadline.watch(ctx.executor(), closed ? -1 : splitter.unfinishedOffset());
  }

  private void handOn(ChannelHandlerContext ctx) {
    List<Object> items = takeUnconsumed();
    stop();
    splitter.finish();
    boolean handedOn = false;
    for (Object item : items) {
      if (item instanceof ByteBuf bytes && closedByHandler(ctx.channel())) {
        bytes.release();
      } else {
        handedOn |= item instanceof ByteBuf;
        forward(ctx, item);
      }
    }
    if (handedOn) {
      ctx.fireChannelReadComplete();
    }
    if (gate != null) {
      gate.open();
    }
  }

  private List<Object> takeUnconsumed() {
    List<Object> items = new ArrayList<>(splitter.takeUnconsumed());
    items.addAll(waiting);
    waiting.clear();
    return items;
  }

  private void stop() {
    splitter.discard();
    deadline.cancel();
  }

  private static boolean runsOnEventLoop(ChannelHandlerContext ctx) {
    return ctx.executor().equals(ctx.channel().eventLoop());
  }
}
