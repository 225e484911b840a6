package dev.varintframe.internal.read;

import dev.varintframe.internal.OurHandlers;
import dev.varintframe.internal.OurHandlers.Nearest;
import dev.varintframe.internal.PayloadDecoder;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.CorruptedFrameException;
import io.netty.handler.codec.DecoderException;
import io.netty.handler.codec.PrematureChannelClosureException;
import io.netty.handler.codec.TooLongFrameException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Decodes one read at a time: it takes frames from the splitter, gives them to the delivery, and
 * reports faults. Any handler can pause, close or remove the decoder, so it asks after each frame
 * whether it may go on. {@link FrameReader} decides which read comes next.
 */
public final class FrameLoop implements OurHandlers.Part {
  private final FrameSplitter splitter;
  private final Delivery delivery;
  private final ReadControl readControl;
  private volatile @Nullable ChannelHandlerContext context;
  private @Nullable Nearest<PayloadDecoder> payloadDecoder;

  /** Whether a handler has closed the channel, or it has gone inactive. Input is then released. */
  private boolean closed;

  /** Whether the decoder has left its pipeline. Input is then forwarded undecoded. */
  private boolean removed;

  private volatile boolean paused;

  /** Counts the calls to {@link #pause}, so that a resume can tell whether one came after it. */
  private int pauses;

  private boolean decoding;

  /** The offset of the frame that has been reported as truncated. */
  private long truncated = -1;

  // The start of the connection, for OtherProtocol.
  private long firstBytes;
  private byte firstByteCount;

  FrameLoop(PrefixParser parser, Delivery delivery, ReadControl readControl) {
    splitter = new FrameSplitter(parser, delivery.keepsPrefixes(), delivery.wholeUpTo());
    this.delivery = delivery;
    this.readControl = readControl;
  }

  @Override
  public @Nullable String conflictWithCompression() {
    return delivery instanceof StreamingDelivery ? OurHandlers.PIECES_CONFLICT : null;
  }

  /** Whether the decoder runs a parser, and so must decode its payloads itself. */
  public boolean parsesInPlace() {
    return delivery.parsesInPlace();
  }

  /**
   * Takes over a frame that this decoder found, and returns its content. An empty content follows
   * the framing's rule for empty frames, so the result is null if that skips it.
   */
  public @Nullable ByteBuf decodePayload(
      PayloadDecoder payloads, ByteBufAllocator alloc, ByteBuf frame) {
    ByteBuf content = payloads.decode(alloc, frame);
    boolean empty = !content.isReadable();
    if (!isInDelivery()) {
      splitter.emptyFrames().seenLate(empty, splitter.frameOffset());
    }
    try {
      if (!empty
          || !splitter
              .emptyFrames()
              .skips(splitter.options(), "packet", splitter.frameOffset(), splitter.offset())) {
        return content;
      }
    } catch (CorruptedFrameException corrupt) {
      content.release();
      if (context().executor().inEventLoop()) {
        splitter.discard();
      } else {
        context().executor().execute(splitter::discard);
      }
      throw corrupt;
    }
    content.release();
    return null;
  }

  private boolean isInDelivery() {
    return decoding && context().executor().inEventLoop();
  }

  /**
   * Notes that the frame being delivered will not reach the application. It returns false if that
   * delivery is over, and then the caller must see to the next read itself.
   */
  public boolean frameDropped() {
    boolean inDelivery = isInDelivery();
    if (inDelivery) {
      readControl.dropped();
    }
    return inDelivery;
  }

  /** Returns the error as it should be reported, in view of how the connection began. */
  public Throwable explain(Throwable error) {
    OtherProtocol protocol = OtherProtocol.of(firstBytes, firstByteCount);
    return protocol == null ? error : protocol.explain(error);
  }

  String explain(String message) {
    OtherProtocol protocol = OtherProtocol.of(firstBytes, firstByteCount);
    return protocol == null ? message : protocol.explain(message);
  }

  FrameSplitter splitter() {
    return splitter;
  }

  ReadControl readControl() {
    return readControl;
  }

  /** What decodes the payloads behind this decoder. */
  PayloadDecoder payloadDecoder() {
    if (payloadDecoder == null) {
      payloadDecoder = OurHandlers.after(context(), PayloadDecoder.class, FrameLoop.class);
    }
    PayloadDecoder found = payloadDecoder.get();
    return found != null ? found : PayloadDecoder.NONE;
  }

  /** The decoder's context, or null if it is not in a pipeline. Any thread may ask. */
  @Nullable ChannelHandlerContext contextIfAdded() {
    ChannelHandlerContext ctx = context;
    return ctx == null || ctx.isRemoved() ? null : ctx;
  }

  void handlerAdded(ChannelHandlerContext ctx) {
    context = ctx;

    OurHandlers.added(ctx, this);
  }

  void handlerRemoved(ChannelHandlerContext ctx) {
    removed = true;

    OurHandlers.removed(ctx, this);
  }

  /** Any thread may call this. */
  synchronized void pause() {
    pauses++;
    paused = true;
  }

  /** Identifies the last pause. Any thread may ask. */
  synchronized int lastPause() {
    return pauses;
  }

  /** Ends a pause, unless there has been a later one. */
  synchronized void resume(int pause) {
    if (pause == pauses) {
      paused = false;
    }
  }

  void close() {
    closed = true;
  }

  boolean mayDeliver() {
    return !closed && !removed && !paused;
  }

  /** A pause means nothing once the decoder is closed or removed. */
  boolean isPaused() {
    return paused && !closed && !removed;
  }

  boolean isClosed() {
    return closed;
  }

  boolean isRemoved() {
    return removed;
  }

  /** Whether user code is looking at the current frame, which therefore must not move. */
  boolean isLendingFrame() {
    return delivery.isLendingFrame();
  }

  /** Takes over the next read. */
  void begin(ByteBuf read) {
    for (int i = read.readerIndex(); firstByteCount < Long.BYTES && i < read.writerIndex(); i++) {
      firstBytes = firstBytes << 8 | read.getUnsignedByte(i);
      firstByteCount++;
    }
    splitter.begin(read);
  }

  /**
   * Goes on in the current read, to its end or until a handler stops the decoder. It finds at most
   * this many frames, and returns how many it found.
   */
  int decode(ChannelHandlerContext ctx, int allowance) {
    splitter.allow(allowance);
    decoding = true;
    while (!deliverFrames(ctx)) {
      // A frame was too long, and decoding goes on behind it.
    }
    decoding = false;
    delivery.decodingStopped();
    if (closed || splitter.unreadBytes() == 0) {
      splitter.finish();
    }
    return allowance - splitter.allowance();
  }

  /** Gives up the bytes that are not part of a frame that has been found. */
  List<Object> takeUnconsumed() {
    if (splitter.offset() == 0) {
      // They go to a handler that understands them, so the connection has yet to begin.
      firstByteCount = 0;
    }
    return new ArrayList<>(splitter.takeUnconsumed());
  }

  /** Delivers the current frame as a buffer. */
  void fireFrame(ChannelHandlerContext ctx) {
    readControl.delivering();
    ctx.fireChannelRead(splitter.takeFrame());
  }

  /** Reports that a parser or a filter threw on the current frame. */
  void reportFailure(ChannelHandlerContext ctx, String culprit, Throwable cause) {
    if (!closed) {
      String frame =
          "The frame of " + splitter.length() + " bytes at offset " + splitter.frameOffset();
      ctx.fireExceptionCaught(
          new DecoderException(
              explain(frame + " was skipped because its " + culprit + " failed.")
                  + " The cause is "
                  + cause,
              cause));
    }
  }

  /** Reports an unfinished frame, once. Its bytes stay, in case the rest comes after all. */
  void reportTruncation(ChannelHandlerContext ctx) {
    if (!closed && splitter.isInsideFrame() && truncated != splitter.unfinishedOffset()) {
      truncated = splitter.unfinishedOffset();
      ctx.fireExceptionCaught(
          new PrematureChannelClosureException(
              explain(
                  "The input ended "
                      + splitter.whereItStopped()
                      + " That frame is incomplete, so the peer must send it again.")));
    }
  }

  private ChannelHandlerContext context() {
    return Objects.requireNonNull(context);
  }

  /** Returns false if it stopped for a fault that decoding can survive. */
  private boolean deliverFrames(ChannelHandlerContext ctx) {
    try {
      while (mayDeliver() && splitter.next(ctx.alloc())) {
        delivery.deliver(ctx, splitter, this);
      }
    } catch (TooLongFrameException refused) {
      ctx.fireExceptionCaught(explain(refused));
      return false;
    } catch (RuntimeException | Error fatal) {
      // After a corrupt prefix, or with no memory for a frame, the next frame cannot be found.
      ctx.fireExceptionCaught(explain(fatal));
      if (!removed) {
        splitter.discard();
      }
    }
    return true;
  }
}
