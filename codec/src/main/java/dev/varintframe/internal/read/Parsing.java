package dev.varintframe.internal.read;

import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.util.ReferenceCountUtil;
import org.jspecify.annotations.Nullable;

/** Lends each frame, or under compression its packet, to a parser. */
final class Parsing extends Delivery {
  private final Parser parser;
  private final FrameView view = new FrameView();

  Parsing(Parser parser) {
    this.parser = parser;
  }

  @Override
  boolean deliver(ChannelHandlerContext ctx, FrameSplitter frames, Flow flow) {
    boolean gave = false;
    do {
      Unpacker stage = unpacker;
      boolean packed = stage != null && stage.servesParser();
      ByteBuf unpacked = null;
      if (stage == null || !packed || stage.isPlain(frames)) {
        frames.emptyRule().endRow();
        frames.lendTo(view, packed ? 1 : 0);
      } else {
        unpacked = unpack(ctx, frames, stage);
        if (unpacked == null) {
          return gave;
        }
        view.lend(unpacked, unpacked.readerIndex(), unpacked.readableBytes());
      }
      gave |= parse(ctx, frames, flow);
      if (unpacked != null) {
        unpacked.release();
      }
    } while (flow.isOn() && frames.nextIfPlain());
    return gave;
  }

  @Override
  void rest() {
    view.forgetSource();
  }

  @Override
  boolean isLending() {
    return view.refCnt() > 0;
  }

  private static @Nullable ByteBuf unpack(
      ChannelHandlerContext ctx, FrameSplitter frames, Unpacker stage) {
    try {
      return stage.unpack(ctx.alloc(), frames.takeFrame());
    } catch (RuntimeException | Error bad) {
      ctx.fireExceptionCaught(bad);
      return null;
    }
  }

  /** Ends the loan that the caller began. */
  @SuppressWarnings("ReferenceEquality") // The question is whether the view itself would escape.
  private boolean parse(ChannelHandlerContext ctx, FrameSplitter frames, Flow flow) {
    Object message;
    try {
      message = parser.parse(view);
      if (message == view) {
        message = view.retainedSlice();
      }
    } catch (Throwable cause) {
      view.takeBack();
      reportSkipped(ctx, flow, frames.length(), frames.frameOffset(), "parser", cause);
      return false;
    }
    view.takeBack();
    if (message != null) {
      if (flow.isClosed()) {
        ReferenceCountUtil.release(message);
      } else {
        ctx.fireChannelRead(message);
      }
    }
    return true;
  }
}
