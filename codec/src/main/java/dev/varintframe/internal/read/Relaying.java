package dev.varintframe.internal.read;

import dev.varintframe.internal.FrameRun;
import dev.varintframe.internal.RunSummary;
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

  // Of the run that is being gathered.
  private int largestPayload;
  private int largestPacket;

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
  private int judge(FrameSplitter frames, @Nullable Unpacker stage) {
    view.unpacker(stage);
    int packet = 0;
    if (stage != null) {
      frames.lendTo(view, 0);
      packet = stage.isPlain(frames) ? frames.length() - 1 : stage.claimedSize(view);
      view.takeBack();
    }
    return packet < 0 || isWanted(frames) ? NOT_FORWARDED : packet;
  }

  private boolean isWanted(FrameSplitter frames) {
    frames.lendTo(view, 0);
    try {
      return wanted.test(view);
    } catch (Throwable cause) {
      filterFailure = cause;
      return true;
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

  private void forwardRun(
      ChannelHandlerContext ctx,
      FrameSplitter frames,
      Flow flow,
      @Nullable Unpacker stage,
      int firstPacket) {
    frames.emptyRule().endRow();
    largestPayload = frames.payloadLength();
    largestPacket = firstPacket;
    ByteBuf gathered = frames.takeGathered();
    int from = frames.position() - (gathered != null ? 0 : frames.wireLength());
    try {
      while (addPlainFrames(frames, flow, stage) && addAnyFrame(ctx, frames, stage)) {
        // The run goes on.
      }
    } finally {
      ByteBuf run = join(ctx, gathered, frames, from, frames.position());
      if (flow.isClosed()) {
        run.release();
      } else {
        int threshold = stage == null ? RunSummary.UNCOMPRESSED : stage.threshold();
        RunSummary summary = new RunSummary(threshold);
        summary.add(largestPayload, largestPacket);
        ctx.fireChannelRead(
            ((FrameRun) frames.framing().encode()).format().runs().create(run, summary));
      }
    }
  }

  /**
   * The hot loop, apart so that the JIT spends its inlining on this alone. Returns whether it
   * stopped only for a frame that is less plain.
   */
  @SuppressWarnings("ReferenceEquality") // A new threshold is a new unpacker.
  private boolean addPlainFrames(FrameSplitter frames, Flow flow, @Nullable Unpacker stage) {
    while (flow.isOn() && unpacker == stage) {
      if (!frames.nextIfPlain()) {
        return true;
      }
      if (stage != null && !stage.isPlain(frames)) {
        frames.putBack();
        return true;
      }
      int length = frames.length();
      if (isWanted(frames)) {
        return endBefore(frames);
      }
      largestPayload = Math.max(largestPayload, length);
      largestPacket = Math.max(largestPacket, length - 1);
    }
    return false;
  }

  /** Returns whether the run took one more frame. */
  private boolean addAnyFrame(
      ChannelHandlerContext ctx, FrameSplitter frames, @Nullable Unpacker stage) {
    if (!frames.nextIfWhole(ctx.alloc())) {
      return false;
    }
    int packet = judge(frames, stage);
    if (packet == NOT_FORWARDED) {
      return endBefore(frames);
    }
    largestPayload = Math.max(largestPayload, frames.payloadLength());
    largestPacket = Math.max(largestPacket, packet);
    return true;
  }

  private boolean endBefore(FrameSplitter frames) {
    judged = frames.frameOffset();
    frames.putBack();
    return false;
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
