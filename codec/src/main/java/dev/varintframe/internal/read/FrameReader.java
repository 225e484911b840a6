package dev.varintframe.internal.read;

import dev.varintframe.internal.OurHandlers;
import dev.varintframe.internal.read.InboundQueue.Event;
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
import java.util.List;
import java.util.concurrent.RejectedExecutionException;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Handles every pipeline event of a decoder.
 *
 * <p>Each read or event goes into the {@link InboundQueue}, and {@link #drain} works through that.
 * It is never entered twice, so whatever arrives during a delivery waits for the delivery to
 * return, as it does during a pause. Reads go to the {@link FrameLoop}, and {@link ReadControl}
 * decides when to ask for more.
 */
public final class FrameReader {
  private final InboundQueue queue = new InboundQueue();
  private final FrameLoop loop;

  private @Nullable TimeLimits timeLimits;

  /** The last deadline that was set, from any thread, perhaps before the decoder was added. */
  private volatile @Nullable Duration newDeadline;

  /**
   * The pipeline's names, for placing a {@link ReadGate}. They matter only if auto-read has been
   * off, because otherwise no handler in front holds messages back.
   */
  private @Nullable List<String> names;

  private @Nullable ReadGate gate;
  private boolean draining;

  /** Whether bytes that have arrived before are coming back through a new handler. */
  private boolean replaying;

  /** Whether a handler is being asked what to do with the bytes that a closed channel has left. */
  private boolean reportingClose;

  /** Whether the next handler is owed a {@code channelReadComplete}. */
  private boolean decodedSinceReadComplete;

  // Whether the two events at the end of input have arrived, though they may still be queued.
  private boolean inputShutdown;
  private boolean allInputRead;

  /** If auto-read was on then, no handler in front was holding messages back. */
  private boolean autoReadAtShutdown;

  public FrameReader(PrefixParser parser, Delivery delivery) {
    loop = new FrameLoop(parser, delivery, new ReadControl());
  }

  public FrameLoop loop() {
    return loop;
  }

  public int maxFrameLength() {
    return loop.splitter().limit();
  }

  public void setMaxFrameLength(int bytes) {
    loop.splitter().limit(bytes);
  }

  public void setFrameDeadline(Duration allowed) {
    newDeadline = allowed;
    onExecutor(this::applyNewDeadline);
  }

  public void pause() {
    loop.pause();
    onExecutor(ctx -> accountTime(isAutoRead(ctx)));
  }

  /** From another thread this is a task, so that it waits for that thread's writes and closes. */
  public void resume() {
    int pause = loop.lastPause();
    if (loop.contextIfAdded() == null) {
      loop.resume(pause);
    }
    onExecutor(
        ctx -> {
          loop.resume(pause);
          accountTime(isAutoRead(ctx));
        });
  }

  public void handlerAdded(ChannelHandlerContext ctx) {
    loop.handlerAdded(ctx);
    if (TimeLimits.areSetIn(loop.splitter().options())) {
      timeLimits = new TimeLimits(ctx, loop);
    }
    applyNewDeadline(ctx);
  }

  public void handlerRemoved(ChannelHandlerContext ctx) {
    loop.handlerRemoved(ctx);
    boolean canBeOvertaken = !queue.isEmpty() || (draining && loop.splitter().hasUnconsumed());
    if (canBeOvertaken && !loop.isClosed() && runsOnEventLoop(ctx)) {
      gate = ReadGate.add(ctx, names, loop);
    }
    drain(ctx);
  }

  public void channelRead(ChannelHandlerContext ctx, Object message) {
    if (!isAutoRead(ctx)) {
      names = ctx.pipeline().names();
    }
    if (!replaying) {
      accountTime(isAutoRead(ctx));
      loop.readControl().messageArrived(message instanceof ByteBuf);
    }
    enqueue(ctx, message);
  }

  public void channelReadComplete(ChannelHandlerContext ctx) {
    if (!replaying) {
      if (!loop.readControl().isInCycle()) {
        // A handler in front, such as TLS, has taken the bytes. They show that we were reading.
        accountTime(isAutoRead(ctx));
      }
      loop.readControl().readCompleteArrived();
    }
    enqueue(ctx, Event.READ_COMPLETE);
  }

  public void userEventTriggered(ChannelHandlerContext ctx, Object event) {
    if (event instanceof ChannelInputShutdownEvent) {
      inputShutdown = true;
      autoReadAtShutdown = isAutoRead(ctx);
      enqueue(ctx, Event.INPUT_SHUTDOWN);
    } else if (event instanceof ChannelInputShutdownReadComplete) {
      allInputRead = true;
      enqueue(ctx, Event.INPUT_SHUTDOWN_READ_COMPLETE);
    } else {
      ctx.fireUserEventTriggered(event);
    }
  }

  public void channelInactive(ChannelHandlerContext ctx) {
    if (!draining) {
      enqueue(ctx, Event.INACTIVE);
      return;
    }
    // Only an EmbeddedChannel goes inactive during a delivery. It takes the pipeline down before
    // the delivery returns, so this is the last chance to deliver anything.
    if (loop.isClosed() || loop.isLendingFrame()) {
      loop.close();
      ctx.fireChannelInactive();
    } else {
      queue.add(Event.INACTIVE);
      processQueue(ctx);
    }
  }

  /** Called when a handler behind the decoder closes the channel. No other close stops delivery. */
  public void close(ChannelHandlerContext ctx) {
    if (reportingClose) {
      // Most handlers close on every exception. The channel is closed already, so that must not
      // undo their resume().
      return;
    }
    // An EmbeddedChannel has no peer, so closing one from outside a delivery is how a test says
    // that the peer has left.
    if (draining || !(ctx.channel() instanceof EmbeddedChannel)) {
      loop.close();
      drain(ctx);
    }
  }

  public void read(ChannelHandlerContext ctx) {
    // This request may be auto-read coming back on, after going off at a time that we did not see.
    accountTime(false);
    if (loop.isPaused()) {
      loop.readControl().hold();
    }
    if (loop.readControl().request(isAutoRead(ctx))) {
      ctx.read();
      if (inputShutdown && loop.splitter().unfinishedOffset() >= 0) {
        enqueue(ctx, Event.READ_AFTER_SHUTDOWN);
      }
    }
    if (!draining) {
      watchDeadline();
    }
  }

  public void addUpstream(String name, ChannelHandler handler) {
    ChannelHandlerContext ctx = loop.contextIfAdded();
    if (ctx == null || loop.isRemoved() || !runsOnEventLoop(ctx) || !ctx.executor().inEventLoop()) {
      throw new IllegalStateException(
          "addUpstream() must be called on the channel's event loop. The decoder must be in the pipeline, and must run on that event loop too.");
    }
    // The handler may be an initialiser, which leaves any number of others in its place.
    List<String> before = ctx.pipeline().names();
    ChannelPipeline pipeline = ctx.pipeline().addBefore(ctx.name(), name, handler);
    ChannelHandlerContext previous = OurHandlers.stillBefore(ctx, before);
    replay(previous != null ? previous : pipeline);
    drain(ctx);
  }

  /** Sends all unconsumed input down the pipeline again. Nothing is decoded until all is back. */
  private void replay(ChannelInboundInvoker entry) {
    List<Object> items = queue.drainTo(loop.takeUnconsumed());
    // Handlers such as TLS act only at the end of a cycle, and outside one no other end will come.
    if (!draining && !items.isEmpty() && !items.contains(Event.READ_COMPLETE)) {
      items.add(Event.READ_COMPLETE);
    }
    boolean wasDraining = draining;
    draining = true;
    replaying = true;
    for (Object item : items) {
      if (item instanceof ByteBuf) {
        entry.fireChannelRead(item);
      } else if (item == Event.READ_COMPLETE) {
        entry.fireChannelReadComplete();
      } else {
        queue.add(item);
      }
    }
    replaying = false;
    draining = wasDraining;
  }

  /** Makes a change on the decoder's executor, and then acts on the state that it finds. */
  private void onExecutor(Consumer<ChannelHandlerContext> change) {
    ChannelHandlerContext ctx = loop.contextIfAdded();
    if (ctx == null) {
      return;
    }
    if (ctx.executor().inEventLoop()) {
      change.accept(ctx);
      drain(ctx);
      return;
    }
    later(ctx, () -> onExecutor(change));
  }

  private static void later(ChannelHandlerContext ctx, Runnable task) {
    try {
      ctx.executor().execute(task);
    } catch (RejectedExecutionException shutDown) {
      // The channel has gone with its event loop.
    }
  }

  private void enqueue(ChannelHandlerContext ctx, Object item) {
    queue.add(item);
    drain(ctx);
  }

  /** Does all that can be done now. If a call is already under way, that one will do it. */
  private void drain(ChannelHandlerContext ctx) {
    if (draining) {
      return;
    }
    draining = true;
    try {
      processQueue(ctx);
      if (gate != null) {
        gate.forward(() -> forwardUnconsumed(ctx));
      } else if (loop.isRemoved()) {
        forwardUnconsumed(ctx);
      } else if (loop.isClosed()) {
        loop.splitter().releaseAll();
      } else if (names == null && !isAutoRead(ctx)) {
        names = ctx.pipeline().names();
      }
      watchDeadline();
    } finally {
      draining = false;
    }
  }

  private void processQueue(ChannelHandlerContext ctx) {
    while (!loop.isRemoved()) {
      if (loop.isPaused()) {
        if (!processWhilePaused(ctx)) {
          return;
        }
      } else if (loop.splitter().isInRead()) {
        decode(ctx);
      } else if (loop.readControl().isHolding()
          && (queue.isEmpty() || queue.startsWith(Event.INPUT_SHUTDOWN))) {
        releaseHeldRequest(ctx);
      } else if (!queue.isEmpty()) {
        process(ctx, queue.remove());
      } else {
        return;
      }
    }
  }

  private void decode(ChannelHandlerContext ctx) {
    decodedSinceReadComplete = true;
    if (timeLimits != null) {
      timeLimits.decode();
    } else {
      loop.decode(ctx, Integer.MAX_VALUE);
    }
  }

  private void process(ChannelHandlerContext ctx, Object item) {
    if (item instanceof ByteBuf read) {
      loop.begin(read);
    } else if (item instanceof Event event) {
      fireEvent(ctx, event);
    } else {
      ctx.fireChannelRead(item);
    }
  }

  private void fireEvent(ChannelHandlerContext ctx, Event event) {
    switch (event) {
      case READ_COMPLETE -> {
        boolean starved = !queue.hasReads() && loop.readControl().finishCycle(isAutoRead(ctx));
        if (starved && !loop.isClosed() && !loop.isRemoved()) {
          read(ctx);
        }
        fireReadComplete(ctx);
      }
      case INPUT_SHUTDOWN -> {
        reportIfTruncated(ctx);
        ctx.fireUserEventTriggered(ChannelInputShutdownEvent.INSTANCE);
      }
      case INPUT_SHUTDOWN_READ_COMPLETE ->
          ctx.fireUserEventTriggered(ChannelInputShutdownReadComplete.INSTANCE);
      case READ_AFTER_SHUTDOWN -> reportIfTruncated(ctx);
      case INACTIVE -> {
        loop.reportTruncation(ctx);
        loop.close();
        ctx.fireChannelInactive();
      }
    }
  }

  private void fireReadComplete(ChannelHandlerContext ctx) {
    decodedSinceReadComplete = false;
    ctx.fireChannelReadComplete();
  }

  /** Until a request has brought nothing, a handler in front may still have the rest of a frame. */
  private void reportIfTruncated(ChannelHandlerContext ctx) {
    if (loop.readControl().isReading(isAutoRead(ctx)) && !queue.hasReads()) {
      loop.reportTruncation(ctx);
    }
  }

  /** Does the next thing that a pause does not hold up, and returns false if there is none. */
  private boolean processWhilePaused(ChannelHandlerContext ctx) {
    loop.readControl().hold();
    if (!loop.splitter().isInRead() && queue.startsWith(Event.READ_COMPLETE)) {
      process(ctx, queue.remove());
    } else if (decodedSinceReadComplete && queue.hasReadComplete()) {
      // Handlers flush on this event. The queued one will follow the frames after the pause.
      fireReadComplete(ctx);
    } else if (queue.hasInactive()) {
      reportCloseWhilePaused(ctx);
    } else {
      if (mustStopTransport(ctx)) {
        // This makes a request, which a later handler could answer in the middle of a pause() call.
        later(ctx, () -> stopTransport(ctx));
      }
      return false;
    }
    return true;
  }

  private boolean mustStopTransport(ChannelHandlerContext ctx) {
    return loop.isPaused()
        && !inputShutdown
        && isAutoRead(ctx)
        && loop.readControl().mayTransportBeReading();
  }

  private void stopTransport(ChannelHandlerContext ctx) {
    if (mustStopTransport(ctx)) {
      loop.readControl().transportStopped();
      Transports.stopAutoReading(ctx.channel());
    }
  }

  private void releaseHeldRequest(ChannelHandlerContext ctx) {
    if (!loop.readControl().release(isAutoRead(ctx), allInputRead && autoReadAtShutdown)
        || loop.isClosed()) {
      return;
    }
    if (allInputRead && Transports.onlySocketCanAnswer(ctx)) {
      // It has nothing left to give, and Netty 4.2's epoll would fail the channel for asking.
      loop.readControl().request(isAutoRead(ctx));
    } else {
      read(ctx);
    }
  }

  /**
   * The pipeline is about to be taken down. A pause is never broken, so the handler must choose.
   */
  private void reportCloseWhilePaused(ChannelHandlerContext ctx) {
    long bytes = loop.splitter().unreadBytes() + queue.readableBytes();
    if (bytes == 0) {
      loop.resume(loop.lastPause());
      return;
    }
    boolean optionHelps = Transports.couldAllowHalfClosure(ctx.channel());
    reportingClose = true;
    ctx.fireExceptionCaught(
        loop.explain(
            new PrematureChannelClosureException(
                "The channel closed while the decoder was paused, with "
                    + bytes
                    + " bytes waiting. To get their frames, call resume() from exceptionCaught"
                    + (optionHelps ? ", or set ChannelOption.ALLOW_HALF_CLOSURE." : "."))));
    reportingClose = false;
    if (loop.isPaused()) {
      loop.close();
    }
  }

  /** Gives the next handler all that a removed decoder has not consumed. */
  private void forwardUnconsumed(ChannelHandlerContext ctx) {
    List<Object> items = queue.drainTo(loop.takeUnconsumed());
    loop.splitter().releaseAll();
    boolean forwarded = false;
    for (int i = 0; i < items.size(); i++) {
      Object item = items.get(i);
      if (!(item instanceof ByteBuf bytes)) {
        process(ctx, item);
      } else if (loop.isClosed()) {
        bytes.release();
      } else {
        forwarded = true;
        if (gate != null && i == items.size() - 1) {
          gate.forwardingLast(bytes);
        }
        ctx.fireChannelRead(bytes);
      }
    }
    if (forwarded) {
      fireReadComplete(ctx);
    }

    if (loop.readControl().isHolding()) {
      releaseHeldRequest(ctx);
    }
  }

  private void applyNewDeadline(ChannelHandlerContext ctx) {
    Duration allowed = newDeadline;
    if (allowed != null) {
      if (timeLimits == null) {
        timeLimits = new TimeLimits(ctx, loop);
      }
      timeLimits.setAllowedTime(allowed);
    }
  }

  private void watchDeadline() {
    if (timeLimits != null) {
      timeLimits.watch(inputShutdown ? -1 : loop.splitter().unfinishedOffset());
    }
  }

  private void accountTime(boolean autoReadStayedOn) {
    if (timeLimits != null) {
      timeLimits.account(!draining && loop.readControl().isReading(autoReadStayedOn));
    }
  }

  private static boolean isAutoRead(ChannelHandlerContext ctx) {
    return ctx.channel().config().isAutoRead();
  }

  private static boolean runsOnEventLoop(ChannelHandlerContext ctx) {
    return ctx.executor().equals(ctx.channel().eventLoop());
  }
}
