package dev.varintframe.internal.read;

import dev.varintframe.frame.Framing;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundInvoker;
import io.netty.channel.ChannelPipeline;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.channel.socket.ChannelInputShutdownEvent;
import io.netty.channel.socket.ChannelInputShutdownReadComplete;
import io.netty.handler.codec.PrematureChannelClosureException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.RejectedExecutionException;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a decoder's input in order. Reads and the events among them take turns: what arrives during
 * a delivery or a pause waits, and what is left at a removal is handed on.
 */
public final class Turns {
  /** Events that must keep their place among the reads. */
  private enum Signal {
    READ_COMPLETE,
    INPUT_SHUTDOWN,
    SHUTDOWN_READ_COMPLETE,
    /** Our own: after the input's end, a request for a read brought nothing. */
    UNANSWERED,
    INACTIVE
  }

  private final Flow flow = new Flow();
  private final ReadCycle cycle = new ReadCycle();
  private final ReadRequests requests = new ReadRequests();
  private final Queue<Object> waiting = new ArrayDeque<>(1);
  private final FrameLoop loop;
  private final FrameSplitter splitter;
  private final FrameDeadline deadline;
  private volatile @Nullable ChannelHandlerContext context;
  private @Nullable ReadGate gate;

  /** The re-entrancy guard: while it is set, reads and signals go to {@link #waiting}. */
  private boolean busy;

  private boolean inputEnded;

  public Turns(Framing framing, Delivery delivery, FrameDeadline.Lateness lateness) {
    loop = new FrameLoop(framing, delivery, flow, cycle);
    splitter = loop.splitter();
    deadline = new FrameDeadline(framing.frameDeadline(), lateness, this::expire);
  }

  public int limit() {
    return splitter.limit();
  }

  public void limit(int bytes) {
    splitter.limit(bytes);
  }

  public void deadline(Duration allowed) {
    deadline.allow(allowed);
    onExecutor(deadline::cancel);
  }

  public void setPaused(boolean paused) {
    flow.setPaused(paused);
    onExecutor(() -> {});
  }

  public void added(ChannelHandlerContext ctx) {
    context = ctx;
    loop.join(ctx);
  }

  public void removed(ChannelHandlerContext ctx) {
    context = null;
    flow.remove();
    Inlet.PAIRING.remove(ctx);
    boolean canBeOvertaken = !waiting.isEmpty() || (busy && splitter.hasUnconsumed());
    if (canBeOvertaken && !flow.isClosed() && runsOnEventLoop(ctx)) {
      gate = ReadGate.shut(ctx, flow);
    }
    take(ctx, null);
  }

  public void received(ChannelHandlerContext ctx, Object message) {
    requests.answered();
    take(ctx, message);
  }

  public void readComplete(ChannelHandlerContext ctx) {
    take(ctx, Signal.READ_COMPLETE);
  }

  public void userEvent(ChannelHandlerContext ctx, Object event) {
    if (event instanceof ChannelInputShutdownEvent) {
      take(ctx, Signal.INPUT_SHUTDOWN);
    } else if (event instanceof ChannelInputShutdownReadComplete) {
      take(ctx, Signal.SHUTDOWN_READ_COMPLETE);
    } else {
      ctx.fireUserEventTriggered(event);
    }
  }

  public void inactive(ChannelHandlerContext ctx) {
    if (!busy) {
      take(ctx, Signal.INACTIVE);
      return;
    }
    // Only an EmbeddedChannel does this. It takes the pipeline down before the delivery returns,
    // so whatever is to be heard must be heard now.
    if (flow.isClosed() || loop.isLending()) {
      flow.close();
      ctx.fireChannelInactive();
    } else {
      waiting.add(Signal.INACTIVE);
      work(ctx);
    }
  }

  /** A handler's own close, which alone stops delivery. */
  public void closing(ChannelHandlerContext ctx) {
    // An EmbeddedChannel has no peer, so closing one from outside a delivery is how a test says
    // that the peer has left.
    if (busy || !(ctx.channel() instanceof EmbeddedChannel)) {
      flow.close();
      take(ctx, null);
    }
  }

  public void requestRead(ChannelHandlerContext ctx) {
    if (flow.isPaused() || requests.isHolding()) {
      requests.keep(ctx);
      return;
    }
    requests.pass(ctx);
    if (inputEnded && requests.isOutstanding() && splitter.unfinishedOffset() >= 0) {
      take(ctx, Signal.UNANSWERED);
    }
  }

  public void addUpstream(String name, ChannelHandler handler) {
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
    ChannelInboundInvoker entry = before != null ? before : pipeline;
    List<Object> items = withWaiting(splitter.takeUnconsumed());
    // Handlers such as TLS act only at the end of a cycle, and outside one no other end will come.
    if (!busy && !items.isEmpty() && !items.contains(Signal.READ_COMPLETE)) {
      items.add(Signal.READ_COMPLETE);
    }
    // As in a delivery, so that nothing is decoded until all of it is back in line.
    boolean wasBusy = busy;
    busy = true;
    for (Object item : items) {
      if (item instanceof ByteBuf) {
        entry.fireChannelRead(item);
      } else if (item == Signal.READ_COMPLETE) {
        entry.fireChannelReadComplete();
      } else {
        waiting.add(item);
      }
    }
    busy = wasBusy;
    take(ctx, null);
  }

  /** Makes a change on the decoder's thread, and then acts on the state that it finds. */
  private void onExecutor(Runnable change) {
    ChannelHandlerContext ctx = context;
    if (ctx == null) {
      return;
    }
    if (ctx.executor().inEventLoop()) {
      change.run();
      take(ctx, null);
      return;
    }
    try {
      ctx.executor().execute(() -> onExecutor(change));
    } catch (RejectedExecutionException shutDown) {
      // The channel has gone with its event loop.
    }
  }

  /** Takes a turn for this item, if any, and for all that waits. */
  private void take(ChannelHandlerContext ctx, @Nullable Object item) {
    boolean first = !busy && flow.isOn() && waiting.isEmpty() && !splitter.isInRead();
    if (item != null && !first) {
      waiting.add(item);
    }
    if (busy) {
      return;
    }
    busy = true;
    try {
      if (item != null && first) {
        process(ctx, item);
      }
      work(ctx);
    } finally {
      endTurn(ctx);
    }
  }

  private void work(ChannelHandlerContext ctx) {
    while (!flow.isRemoved()) {
      if (flow.isPaused()) {
        if (!actWhilePaused(ctx)) {
          return;
        }
      } else if (splitter.isInRead()) {
        loop.decode(ctx);
      } else if (!waiting.isEmpty()) {
        process(ctx, waiting.remove());
      } else if (requests.letGo(ctx, inputEnded) && !flow.isClosed()) {
        requestRead(ctx);
      } else {
        return;
      }
    }
  }

  private void endTurn(ChannelHandlerContext ctx) {
    try {
      if (flow.isRemoved()) {
        handOn(ctx);
      } else if (flow.isClosed()) {
        splitter.releaseAll();
      }
      boolean timed = flow.isOn() && !inputEnded;
      deadline.watch(ctx, timed ? splitter.unfinishedOffset() : -1);
    } finally {
      busy = false;
    }
  }

  private void process(ChannelHandlerContext ctx, Object item) {
    if (item instanceof ByteBuf read) {
      splitter.begin(read);
      loop.decode(ctx);
    } else if (item instanceof Signal signal) {
      signal(ctx, signal);
    } else {
      ctx.fireChannelRead(item);
    }
  }

  private void signal(ChannelHandlerContext ctx, Signal signal) {
    switch (signal) {
      case READ_COMPLETE -> {
        if (cycle.endStarved(ctx) && !flow.isClosed() && !flow.isRemoved()) {
          requestRead(ctx);
        }
        ctx.fireChannelReadComplete();
      }
      case INPUT_SHUTDOWN -> {
        inputEnded = true;
        // Unless somebody is asking for bytes, a handler in front may be holding the rest back.
        if (requests.isOutstanding() || ctx.channel().config().isAutoRead()) {
          loop.reportTruncation(ctx);
        }
        ctx.fireUserEventTriggered(ChannelInputShutdownEvent.INSTANCE);
      }
      case SHUTDOWN_READ_COMPLETE ->
          ctx.fireUserEventTriggered(ChannelInputShutdownReadComplete.INSTANCE);
      case UNANSWERED -> {
        if (requests.isOutstanding()) {
          loop.reportTruncation(ctx);
        }
      }
      case INACTIVE -> {
        loop.reportTruncation(ctx);
        flow.close();
        ctx.fireChannelInactive();
      }
    }
  }

  /** Does the next thing that a pause does not hold up, and returns false if there is none. */
  private boolean actWhilePaused(ChannelHandlerContext ctx) {
    if (!splitter.isInRead() && waiting.peek() == Signal.READ_COMPLETE) {
      process(ctx, waiting.remove());
    } else if (cycle.hasBegun() && waiting.contains(Signal.READ_COMPLETE)) {
      // Handlers flush on this. The one that waits will end the cycle that follows the pause.
      signal(ctx, Signal.READ_COMPLETE);
    } else if (waiting.contains(Signal.INACTIVE)) {
      lastCall(ctx);
    } else {
      int before = waiting.size();
      requests.hold(ctx);
      return !flow.isPaused() || waiting.size() != before;
    }
    return true;
  }

  /**
   * The pipeline is about to be taken down. A pause is never broken, so the handler must choose.
   */
  private void lastCall(ChannelHandlerContext ctx) {
    long bytes = splitter.unreadBytes();
    for (Object item : waiting) {
      bytes += item instanceof ByteBuf read ? read.readableBytes() : 0;
    }
    if (bytes == 0) {
      flow.setPaused(false);
      return;
    }
    ctx.fireExceptionCaught(
        new PrematureChannelClosureException(
            "the channel closed while the decoder was paused, with "
                + bytes
                + " bytes waiting; to get their frames, call resume() from exceptionCaught, or set"
                + " ChannelOption.ALLOW_HALF_CLOSURE"));
    if (flow.isPaused()) {
      flow.close();
    }
  }

  private void expire(long offset, Exception cause) {
    ChannelHandlerContext ctx = context;
    // A test's channel can run timers in the middle of a delivery, when the frame has arrived.
    if (ctx != null && flow.isOn() && splitter.unfinishedOffset() == offset) {
      flow.close();
      take(ctx, null);
      ctx.fireExceptionCaught(cause);
      ctx.close();
    }
  }

  private void handOn(ChannelHandlerContext ctx) {
    boolean handedOn = false;
    for (Object item : withWaiting(loop.dismantle())) {
      if (!(item instanceof ByteBuf bytes)) {
        process(ctx, item);
      } else if (flow.isClosed()) {
        bytes.release();
      } else {
        handedOn = true;
        ctx.fireChannelRead(bytes);
      }
    }
    if (handedOn) {
      ctx.fireChannelReadComplete();
    }
    if (gate != null) {
      gate.open();
    }
    if (requests.letGo(ctx, inputEnded) && !flow.isClosed()) {
      ctx.read();
    }
  }

  private List<Object> withWaiting(List<ByteBuf> unconsumed) {
    List<Object> items = new ArrayList<>(unconsumed);
    items.addAll(waiting);
    waiting.clear();
    return items;
  }

  private static boolean runsOnEventLoop(ChannelHandlerContext ctx) {
    return ctx.executor().equals(ctx.channel().eventLoop());
  }
}
