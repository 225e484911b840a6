package dev.varintframe.internal.read;

import dev.varintframe.internal.Partner;
import dev.varintframe.internal.RunSummary;
import dev.varintframe.number.VarInts;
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
final class RelayingDelivery extends LendingDelivery {
  private static final int NOT_FORWARDED = -1;

  private final Predicate<? super ByteBuf> wanted;

  /** The offset of the frame that ended a run, so that the filter is not asked about it again. */
  private long alreadyFiltered = -1;

  private @Nullable Throwable filterFailure;

  /** Whether the packet that was last filtered is compressed. */
  private boolean compressed;

  RelayingDelivery(Predicate<? super ByteBuf> wanted) {
    this.wanted = wanted;
  }

  @Override
  void deliver(ChannelHandlerContext ctx, FrameSplitter frames, FrameLoop loop) {
    do {
      PacketDecompressor packets = loop.decompressor().get();
      int packet = NOT_FORWARDED;
      if (frames.frameOffset() != alreadyFiltered) {
        filterFailure = null;
        packet = filter(frames, packets);
      }
      if (packet != NOT_FORWARDED) {
        forwardRun(ctx, frames, loop, packets, packet);
      } else if (filterFailure != null) {
        frames.endSkippedRow();
        loop.reportFailure(ctx, "filter", filterFailure);
      } else if (!loop.isClosed()) {
        loop.fireFrame(ctx);
      }
    } while (loop.mayDeliver() && frames.nextIfPlain());
  }

  @Override
  void decodingStopped() {
    super.decodingStopped();
    alreadyFiltered = -1;
    filterFailure = null;
  }

  @Override
  boolean keepsPrefixes() {
    return true;
  }

  /**
   * Returns the size of the current frame's packet if it is to be forwarded. A bad or empty packet
   * never is. It goes to the compression decoder, which reports or skips it.
   */
  private int filter(FrameSplitter frames, @Nullable PacketDecompressor packets) {
    view.setDecompressor(packets);
    int packet = frames.length();
    compressed = false;
    if (packets != null && packets.isPlain(frames)) {
      packet--;
    } else if (packets != null) {
      frames.lendTo(view, 0);
      packet = packets.claimedSize(view);
      compressed = packet > 0 && VarInts.readInt(view) != 0;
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

  private void forwardRun(
      ChannelHandlerContext ctx,
      FrameSplitter frames,
      FrameLoop loop,
      @Nullable PacketDecompressor packets,
      int firstPacket) {
    frames.endSkippedRow();
    RunSummary summary = new RunSummary(packets, frames::limit);
    add(summary, frames, firstPacket);
    ByteBuf gathered = frames.takeGathered();
    int from = frames.position() - (gathered != null ? 0 : frames.wireLength());
    try {
      while (addPlainFrames(frames, loop, packets, summary)
          && addAnyFrame(ctx, frames, packets, summary)) {
        // The run goes on.
      }
    } finally {
      ByteBuf run = join(ctx, gathered, frames, from, frames.position());
      if (loop.isClosed()) {
        run.release();
      } else {
        loop.readControl().delivering();
        ctx.fireChannelRead(frames.format().runs().create(run, summary));
      }
    }
  }

  /**
   * This is the hot loop, and is separate so that the JIT spends its inlining on it alone. It
   * returns whether it stopped only for a frame that the fast path does not cover.
   */
  @SuppressWarnings("ReferenceEquality") // A new threshold is a new decompressor.
  private boolean addPlainFrames(
      FrameSplitter frames,
      FrameLoop loop,
      @Nullable PacketDecompressor packets,
      RunSummary summary) {
    Partner<PacketDecompressor> decompressor = loop.decompressor();
    int dataLength = packets == null ? 0 : 1;
    while (loop.mayDeliver() && decompressor.get() == packets) {
      if (!frames.nextIfPlain()) {
        return true;
      }
      if (packets != null && !packets.isPlain(frames)) {
        frames.putBack();
        return true;
      }
      int length = frames.length();
      if (isWanted(frames)) {
        return endBefore(frames);
      }
      summary.addPlain(length, length - dataLength);
    }
    return false;
  }

  /** Returns whether the run took one more frame. */
  private boolean addAnyFrame(
      ChannelHandlerContext ctx,
      FrameSplitter frames,
      @Nullable PacketDecompressor packets,
      RunSummary summary) {
    if (!frames.nextIfWhole(ctx.alloc())) {
      return false;
    }
    int packet = filter(frames, packets);
    if (packet == NOT_FORWARDED) {
      return endBefore(frames);
    }
    add(summary, frames, packet);
    return true;
  }

  private void add(RunSummary summary, FrameSplitter frames, int packet) {
    if (compressed) {
      summary.addCompressed(frames.payloadLength(), packet);
    } else {
      summary.addPlain(frames.payloadLength(), packet);
    }
  }

  private boolean endBefore(FrameSplitter frames) {
    alreadyFiltered = frames.frameOffset();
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
    // This takes no buffer memory and must not fail with frames in hand, so it skips the allocator.
    return gathered == null
        ? inRead
        : new CompositeByteBuf(ctx.alloc(), inRead.isDirect(), 2)
            .addComponent(true, gathered)
            .addComponent(true, inRead);
  }
}
