package dev.varintframe.internal.read;

import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.util.ReferenceCountUtil;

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
      int skipped = 0;
      if (stage != null && stage.servesParser()) {
        if (!stage.isPlain(frames.source(), frames.index(), frames.length())) {
          return unpackAndParse(ctx, frames, flow, stage) || gave;
        }
        skipped = 1;
      }
      view.lend(frames.source(), frames.index() + skipped, frames.length() - skipped);
      gave |= parse(ctx, frames, flow);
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

  private boolean unpackAndParse(
      ChannelHandlerContext ctx, FrameSplitter frames, Flow flow, Unpacker stage) {
    ByteBuf packet;
    try {
      packet = stage.unpack(ctx.alloc(), frames.takeFrame());
    } catch (RuntimeException | Error bad) {
      ctx.fireExceptionCaught(bad);
      return false;
    }
    if (packet == null) {
      return false;
    }
    try {
      view.lend(packet, packet.readerIndex(), packet.readableBytes());
      return parse(ctx, frames, flow);
    } finally {
      packet.release();
    }
  }

  /** Ends the loan that the caller began. */
  @SuppressWarnings("ReferenceEquality") // The question is whether the view itself would escape.
  private boolean parse(ChannelHandlerContext ctx, FrameSplitter frames, Flow flow) {
    frames.emptyRule().endRow();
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
