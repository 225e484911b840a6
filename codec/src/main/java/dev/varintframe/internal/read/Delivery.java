package dev.varintframe.internal.read;

import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.DecoderException;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * What becomes of a frame once it is found: the one thing in which decoders differ. Each kind has
 * its own short loop, so that the JIT's profile of one does not slow another.
 */
public abstract class Delivery {
  /** Makes a message of a borrowed frame, or null. */
  public interface Parser {
    @Nullable Object parse(ByteBuf frame) throws Exception;
  }

  /** The stage behind the decoder, if frames start with a data length. */
  volatile @Nullable Unpacker unpacker;

  Delivery() {}

  public static Delivery asBuffers() {
    return new Delivery() {
      @Override
      boolean deliver(ChannelHandlerContext ctx, FrameSplitter frames, Flow flow) {
        do {
          fireFrame(ctx, frames);
        } while (flow.isOn() && frames.nextIfPlain());
        return true;
      }
    };
  }

  public static Delivery toParser(Parser parser) {
    return new Parsing(parser);
  }

  public static Delivery relayingAllBut(Predicate<? super ByteBuf> wanted) {
    return new Relaying(wanted);
  }

  /**
   * Deals with the current frame, and with as many of the next as come easily. Returns whether the
   * application was given anything.
   */
  abstract boolean deliver(ChannelHandlerContext ctx, FrameSplitter frames, Flow flow);

  /** Called when decoding stops, at the end of a read or short of it. */
  void rest() {}

  /** Whether user code is looking at the current frame, which therefore must not move. */
  boolean isLending() {
    return false;
  }

  /** Whether frames are needed in their wire form after they have been looked at. */
  boolean keepsWire() {
    return false;
  }

  final void fireFrame(ChannelHandlerContext ctx, FrameSplitter frames) {
    // With an unpacker, the frame may yet turn out to be an empty packet.
    if (unpacker == null) {
      frames.emptyRule().endRow();
    }
    ctx.fireChannelRead(frames.takeFrame());
  }

  static void reportSkipped(
      ChannelHandlerContext ctx, Flow flow, int length, long offset, String by, Throwable cause) {
    if (!flow.isClosed()) {
      String frame = "frame of " + length + " bytes at offset " + offset;
      ctx.fireExceptionCaught(
          new DecoderException(
              frame + " was skipped because its " + by + " failed: " + cause, cause));
    }
  }
}
