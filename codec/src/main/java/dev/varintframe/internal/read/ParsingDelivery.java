package dev.varintframe.internal.read;

import dev.varintframe.internal.PayloadDecoder;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.util.ReferenceCountUtil;
import org.jspecify.annotations.Nullable;

/** Lends each frame, or the content that a payload decoder finds in it, to a parser. */
final class ParsingDelivery extends LendingDelivery {
  private final Parser parser;

  ParsingDelivery(Parser parser) {
    this.parser = parser;
  }

  @Override
  boolean parsesInPlace() {
    return true;
  }

  @Override
  void deliver(ChannelHandlerContext ctx, FrameSplitter frames, FrameLoop loop) {
    do {
      PayloadDecoder payloads = loop.payloadDecoder();
      int start = payloads.precedesParser() ? frames.contentStart(payloads) : 0;
      ByteBuf content = null;
      if (start >= 0) {
        frames.lendTo(view, start);
      } else {
        content = decode(ctx, frames, loop, payloads);
        if (content == null) {
          return;
        }
        view.lend(content, content.readerIndex(), content.readableBytes());
      }
      parse(ctx, loop);
      if (content != null) {
        content.release();
      }
    } while (loop.mayDeliver() && frames.nextFast());
  }

  private static @Nullable ByteBuf decode(
      ChannelHandlerContext ctx, FrameSplitter frames, FrameLoop loop, PayloadDecoder payloads) {
    try {
      return loop.decodePayload(payloads, ctx.alloc(), frames.takeFrame());
    } catch (RuntimeException | Error bad) {
      ctx.fireExceptionCaught(loop.explain(bad));
      return null;
    }
  }

  /** Runs the parser on the view, and takes the view back. */
  @SuppressWarnings("ReferenceEquality") // The question is whether the view itself would escape.
  private void parse(ChannelHandlerContext ctx, FrameLoop loop) {
    Object message;
    loop.readControl().delivering();
    try {
      message = parser.parse(view);
      if (message == view) {
        message = view.retainedSlice();
      }
    } catch (Throwable cause) {
      view.takeBack();
      loop.readControl().dropped();
      loop.reportFailure(ctx, "parser", cause);
      return;
    }
    view.takeBack();
    if (message != null) {
      if (loop.isClosed()) {
        ReferenceCountUtil.release(message);
      } else {
        ctx.fireChannelRead(message);
      }
    }
  }
}
