package dev.varintframe.internal.read;

import dev.varintframe.frame.Framing;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.CorruptedFrameException;
import io.netty.handler.codec.TooLongFrameException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Decodes one read at a time, and reports the faults in it. {@link Turns} says when. */
final class FrameLoop implements Inlet {
  private final FrameSplitter splitter;
  private final Delivery delivery;
  private final Flow flow;
  private final ReadCycle cycle;
  private @Nullable ChannelHandlerContext context;

  /** The offset of the frame that has been reported as cut short. */
  private long truncated = -1;

  FrameLoop(Framing framing, Delivery delivery, Flow flow, ReadCycle cycle) {
    splitter = new FrameSplitter(framing, delivery.keepsWire());
    this.delivery = delivery;
    this.flow = flow;
    this.cycle = cycle;
  }

  FrameSplitter splitter() {
    return splitter;
  }

  void join(ChannelHandlerContext ctx) {
    context = ctx;
    PAIRING.addFramer(ctx, this, stage -> delivery.unpacker = stage);
  }

  /** Goes on in the splitter's read, to its end or until the flow stops. */
  void decode(ChannelHandlerContext ctx) {
    cycle.took();
    while (!deliverFrames(ctx)) {
      // A frame was refused; go on behind it.
    }
    delivery.rest();
    if (flow.isClosed() || splitter.unreadBytes() == 0) {
      splitter.finish();
    }
  }

  boolean isLending() {
    return delivery.isLending();
  }

  /** Reports an unfinished frame, once. Its bytes stay, in case the rest comes after all. */
  void reportTruncation(ChannelHandlerContext ctx) {
    Exception truncation = flow.isClosed() ? null : splitter.truncation();
    if (truncation != null && truncated != splitter.unfinishedOffset()) {
      truncated = splitter.unfinishedOffset();
      ctx.fireExceptionCaught(truncation);
    }
  }

  /** Ends decoding for good, and gives up what has not been consumed. */
  List<ByteBuf> dismantle() {
    List<ByteBuf> unconsumed = splitter.takeUnconsumed();
    splitter.releaseAll();
    return unconsumed;
  }

  @Override
  public boolean parsesInPlace() {
    return delivery instanceof Parsing;
  }

  @Override
  public boolean skipsEmptyPacket() {
    try {
      return splitter.emptyRule().skips("packet", splitter.frameOffset());
    } catch (CorruptedFrameException corrupt) {
      if (context == null || context.executor().inEventLoop()) {
        splitter.discard();
      } else {
        context.executor().execute(splitter::discard);
      }
      throw corrupt;
    }
  }

  @Override
  public void sawPacket() {
    splitter.emptyRule().endRow();
  }

  /** Returns false if it broke off for a fault that decoding can survive. */
  private boolean deliverFrames(ChannelHandlerContext ctx) {
    try {
      while (flow.isOn() && splitter.next(ctx.alloc())) {
        if (delivery.deliver(ctx, splitter, flow)) {
          cycle.gave();
        }
      }
    } catch (TooLongFrameException refused) {
      ctx.fireExceptionCaught(refused);
      return false;
    } catch (RuntimeException | Error fatal) {
      // A corrupt prefix, or no memory for a frame: either way the stream has a hole.
      ctx.fireExceptionCaught(fatal);
      if (!flow.isRemoved()) {
        splitter.discard();
      }
    }
    return true;
  }
}
