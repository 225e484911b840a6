package dev.varintframe.internal.read;

import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.DecoderException;
import io.netty.handler.codec.PrematureChannelClosureException;

/** Reports one decoder's errors, with advice that suits the way in which its connection began. */
final class ErrorReporter {
  /** The offset of the frame that has been reported as truncated. */
  private long truncated = -1;

  private long firstBytes;
  private int firstByteCount;

  void noteFirstBytes(ByteBuf read) {
    for (int i = read.readerIndex(); firstByteCount < Long.BYTES && i < read.writerIndex(); i++) {
      firstBytes = firstBytes << 8 | read.getUnsignedByte(i);
      firstByteCount++;
    }
  }

  void forgetFirstBytes() {
    firstByteCount = 0;
  }

  Throwable explain(Throwable error) {
    OtherProtocol protocol = OtherProtocol.of(firstBytes, firstByteCount);
    return protocol == null ? error : protocol.explain(error);
  }

  String explain(String message) {
    OtherProtocol protocol = OtherProtocol.of(firstBytes, firstByteCount);
    return protocol == null ? message : protocol.explain(message);
  }

  void report(ChannelHandlerContext ctx, Throwable error) {
    ctx.fireExceptionCaught(explain(error));
  }

  /** Reports that a parser or a filter threw on the current frame. */
  void reportFailure(
      ChannelHandlerContext ctx, FrameSplitter frames, String culprit, Throwable cause) {
    String frame = "The frame of " + frames.length + " bytes at offset " + frames.frameOffset();
    String what = explain(frame + " was skipped because its " + culprit + " failed.");
    ctx.fireExceptionCaught(new DecoderException(what + " The cause is " + cause, cause));
  }

  /** Reports an unfinished frame, once. Its bytes stay, in case the rest comes after all. */
  void reportTruncation(ChannelHandlerContext ctx, FrameSplitter frames) {
    if (frames.isInsideFrame() && truncated != frames.unfinishedOffset()) {
      truncated = frames.unfinishedOffset();
      String advice = " That frame is incomplete, so the peer must send it again.";
      report(
          ctx,
          new PrematureChannelClosureException(
              "The input ended " + frames.whereItStopped() + advice));
    }
  }

  void reportCloseWhilePaused(ChannelHandlerContext ctx, long bytes) {
    boolean optionHelps = Transports.couldAllowHalfClosure(ctx.channel());
    report(
        ctx,
        new PrematureChannelClosureException(
            "The channel closed while the decoder was paused, with "
                + bytes
                + " bytes waiting. To get their frames, call resume() from exceptionCaught"
                + (optionHelps ? ", or set ChannelOption.ALLOW_HALF_CLOSURE." : ".")));
  }
}
