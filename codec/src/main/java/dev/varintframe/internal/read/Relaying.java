package dev.varintframe.internal.read;

import dev.varintframe.internal.WireFrames;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.CompositeByteBuf;
import io.netty.channel.ChannelHandlerContext;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Delivers the frames that a filter wants, and forwards each run of others as it was on the wire.
 *
 * <p>A run ends before anything that is not simply one more frame of it. That thing is left
 * unconsumed while the run is delivered, so a handler that pauses or removes the decoder on the run
 * finds what it would find behind any frame.
 */
final class Relaying extends Delivery {
  private static final int NOT_FORWARDED = -1;

  private final Predicate<? super ByteBuf> wanted;
  private final FrameView view = new FrameView();

  /** The offset of the frame that ended a run, so that the filter is not asked about it again. */
  private long judged = -1;

  private @Nullable Throwable filterFailure;

  Relaying(Predicate<? super ByteBuf> wanted) {
    this.wanted = wanted;
  }

  @Override
  boolean deliver(ChannelHandlerContext ctx, FrameSplitter frames, Flow flow) {
    boolean gave = false;
    do {
      Unpacker stage = unpacker;
      int packet = NOT_FORWARDED;
      if (frames.frameOffset() != judged) {
        filterFailure = null;
        packet = judge(frames, stage);
      }
      if (packet == NOT_FORWARDED) {
        gave |= deliverWanted(ctx, frames, flow);
      } else {
        forwardRun(ctx, frames, flow, stage, packet);
        gave = true;
      }
    } while (flow.isOn() && frames.nextIfPlain());
    return gave;
  }

  @Override
  void rest() {
    view.forgetSource();
    judged = -1;
    filterFailure = null;
  }

  @Override
  boolean isLending() {
    return view.refCnt() > 0;
  }

  @Override
  boolean keepsWire() {
    return true;
  }

  /**
   * The size of the current frame's packet if it is to be forwarded. A bad or empty packet never
   * is: it goes to the unpacker, which knows what to do with it.
   */
  @SuppressWarnings("ReferenceEquality") // Spares the collector's write barrier.
  private int judge(FrameSplitter frames, @Nullable Unpacker stage) {
    if (view.unpacker() != stage) {
      view.unpacker(stage);
    }
    frames.lendTo(view, 0);
    try {
      int packet = 0;
      if (stage != null) {
        packet = stage.isPlain(frames) ? frames.length() - 1 : stage.claimedSize(view);
      }
      return packet < 0 || wanted.test(view) ? NOT_FORWARDED : packet;
    } catch (Throwable cause) {
      filterFailure = cause;
      return NOT_FORWARDED;
    } finally {
      view.takeBack();
    }
  }

  private boolean deliverWanted(ChannelHandlerContext ctx, FrameSplitter frames, Flow flow) {
    Throwable cause = filterFailure;
    if (cause != null) {
      frames.emptyRule().endRow();
      reportSkipped(ctx, flow, frames.length(), frames.frameOffset(), "filter", cause);
    } else if (!flow.isClosed()) {
      fireFrame(ctx, frames);
    }
    return cause == null;
  }

  @SuppressWarnings("ReferenceEquality") // A new threshold is a new unpacker.
  private void forwardRun(
      ChannelHandlerContext ctx,
      FrameSplitter frames,
      Flow flow,
      @Nullable Unpacker stage,
      int firstPacket) {
    frames.emptyRule().endRow();
    int largestPayload = frames.payloadLength();
    int largestPacket = firstPacket;
    ByteBuf gathered = frames.takeGathered();
    int to = frames.position();
    int from = gathered != null ? to : to - frames.wireLength();
    try {
      while (flow.isOn()
          && unpacker == stage
          && (frames.nextIfPlain() || frames.nextIfWhole(ctx.alloc()))) {
        int packet = judge(frames, stage);
        if (packet == NOT_FORWARDED) {
          judged = frames.frameOffset();
          frames.putBack();
          break;
        }
        largestPayload = Math.max(largestPayload, frames.payloadLength());
        largestPacket = Math.max(largestPacket, packet);
        to = frames.position();
      }
    } finally {
      ByteBuf run = join(ctx, gathered, frames, from, to);
      if (flow.isClosed()) {
        run.release();
      } else {
        int threshold = stage == null ? WireFrames.UNCOMPRESSED : stage.threshold();
        ctx.fireChannelRead(
            new WireFrames(run, frames.framing(), threshold, largestPayload, largestPacket));
      }
    }
  }

  private static ByteBuf join(
      ChannelHandlerContext ctx,
      @Nullable ByteBuf gathered,
      FrameSplitter frames,
      int from,
      int to) {
    if (gathered != null && from == to) {
      return gathered;
    }
    ByteBuf inRead = frames.retainedRange(from, to);
    // Not from the allocator: this takes no buffer memory, and must not fail with frames in hand.
    return gathered == null
        ? inRead
        : new CompositeByteBuf(ctx.alloc(), inRead.isDirect(), 2)
            .addComponent(true, gathered)
            .addComponent(true, inRead);
  }
}
