package dev.varintframe.internal.read;

import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.CorruptedFrameException;
import io.netty.handler.codec.DecoderException;
import io.netty.handler.codec.PrematureChannelClosureException;
import io.netty.handler.codec.TooLongFrameException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HexFormat;

/** Reports one decoder's errors, with advice that suits the way in which its connection began. */
final class ErrorReporter {
  /** Up to this offset, an error suggests that the two ends never agreed. */
  private static final int NEAR_START = 256;

  private static final String SEND_AGAIN =
      " That frame is incomplete, so the peer must send it again.";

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

  /** Returns an error of the same class with more to go on, if the input caused it. */
  Throwable explain(Throwable error, FrameSplitter frames) {
    String original = String.valueOf(error.getMessage());
    String message = explain(original, frames);
    // A subclass, such as that for a budget, has its own advice.
    if (!message.equals(original) && error.getClass() == CorruptedFrameException.class) {
      return new CorruptedFrameException(message, error.getCause());
    }
    if (!message.equals(original) && error.getClass() == TooLongFrameException.class) {
      return new TooLongFrameException(message);
    }
    return error;
  }

  /** The first sentence of one of our messages has the facts, and the rest is advice. */
  String explain(String message, FrameSplitter frames) {
    byte[] first =
        Arrays.copyOfRange(
            ByteBuffer.allocate(Long.BYTES).putLong(firstBytes).array(),
            Long.BYTES - firstByteCount,
            Long.BYTES);
    String shown =
        " The peer's first bytes were " + HexFormat.ofDelimiter(" ").formatHex(first) + ".";
    String protocol = LikelyCause.otherProtocol(first);
    if (protocol != null) {
      return protocol + " " + message.split("(?<=\\.) ", 2)[0] + shown;
    }
    long unfinished = frames.unfinishedOffset();
    if (first.length == 0 || (unfinished >= 0 ? unfinished : frames.offset()) > NEAR_START) {
      return message;
    }
    long stalledAfter = unfinished == 0 && frames.isInsideFrame() ? frames.receivedOfFrame() : 0;
    String framing = LikelyCause.otherFraming(first, stalledAfter, frames.options(), frames.limit);
    return framing == null
        ? message + shown
        : framing + " " + message.replace(SEND_AGAIN, "") + shown;
  }

  void report(ChannelHandlerContext ctx, FrameSplitter frames, Throwable error) {
    ctx.fireExceptionCaught(explain(error, frames));
  }

  /** Reports that a parser or a filter threw on the current frame. */
  void reportFailure(
      ChannelHandlerContext ctx, FrameSplitter frames, String culprit, Throwable cause) {
    String frame = "The frame of " + frames.length + " bytes at offset " + frames.frameOffset();
    String what = explain(frame + " was skipped because its " + culprit + " failed.", frames);
    ctx.fireExceptionCaught(new DecoderException(what + " The cause is " + cause, cause));
  }

  /** Reports an unfinished frame, once. Its bytes stay, in case the rest comes after all. */
  void reportTruncation(ChannelHandlerContext ctx, FrameSplitter frames) {
    if (frames.isInsideFrame() && truncated != frames.unfinishedOffset()) {
      truncated = frames.unfinishedOffset();
      String message = "The input ended " + frames.whereItStopped() + SEND_AGAIN;
      ctx.fireExceptionCaught(new PrematureChannelClosureException(explain(message, frames)));
    }
  }

  void reportCloseWhilePaused(ChannelHandlerContext ctx, long bytes) {
    boolean optionHelps = Transports.couldAllowHalfClosure(ctx.channel());
    ctx.fireExceptionCaught(
        new PrematureChannelClosureException(
            "The channel closed while the decoder was paused, with "
                + bytes
                + " bytes waiting. To get their frames, call resume() from exceptionCaught"
                + (optionHelps ? ", or set ChannelOption.ALLOW_HALF_CLOSURE." : ".")));
  }
}
