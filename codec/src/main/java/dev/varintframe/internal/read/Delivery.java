package dev.varintframe.internal.read;

import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * What becomes of a frame once it is found, which is all that decoders differ in. Each kind has its
 * own short loop, so that the JIT's profile of one does not slow another.
 */
public abstract class Delivery {
  /** Makes a message of a borrowed frame, or returns null. */
  public interface Parser {
    @Nullable Object parse(ByteBuf frame) throws Exception;
  }

  /** Makes the message for a part of a frame. */
  public interface PieceFactory {
    Object create(int frameLength, int offset, ByteBuf content);
  }

  private static final Delivery AS_BUFFERS =
      new Delivery() {
        @Override
        void deliver(ChannelHandlerContext ctx, FrameSplitter frames, FrameLoop loop) {
          do {
            loop.fireFrame(ctx);
          } while (loop.mayDeliver() && frames.nextFast());
        }
      };

  Delivery() {}

  public static Delivery asBuffers() {
    return AS_BUFFERS;
  }

  public static Delivery toParser(Parser parser) {
    return new ParsingDelivery(parser);
  }

  public static Delivery relayingAllBut(Predicate<? super ByteBuf> wanted) {
    return new RelayingDelivery(wanted);
  }

  public static Delivery inPiecesAbove(int wholeUpTo, PieceFactory pieces) {
    return new StreamingDelivery(wholeUpTo, pieces);
  }

  /** Delivers the current frame, and as many of the next as the splitter's fast path finds. */
  abstract void deliver(ChannelHandlerContext ctx, FrameSplitter frames, FrameLoop loop);

  /** Called when decoding stops, at the end of a read or before it. */
  void decodingStopped() {}

  boolean parsesInPlace() {
    return false;
  }

  boolean isLendingFrame() {
    return false;
  }

  /** The largest payload that is delivered whole. */
  int wholeUpTo() {
    return Integer.MAX_VALUE;
  }

  /** Whether frames are still needed with their prefixes after they have been looked at. */
  boolean keepsPrefixes() {
    return false;
  }
}
