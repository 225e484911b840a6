package dev.varintframe.internal.write;

import dev.varintframe.frame.FrameContent;
import dev.varintframe.frame.Framing;
import dev.varintframe.number.VarIntFormat;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.CompositeByteBuf;
import io.netty.handler.codec.CodecException;
import io.netty.handler.codec.EncoderException;
import io.netty.handler.codec.TooLongFrameException;
import io.netty.util.ReferenceCountUtil;
import java.util.function.ToIntFunction;

/**
 * The one place that puts a prefix in front of a payload. A frame always leaves as one message, so
 * no failure or cancellation can part a prefix from its payload.
 */
public final class FrameWriter {
  /**
   * The largest frame that is copied behind its prefix. Above it, a composite buffer costs less
   * than the copy. docs/performance.md has the measurement.
   */
  public static final int COPY_THRESHOLD = 8192;

  /** With room for a prefix, this fills the 256 bytes that Netty starts a buffer with. */
  public static final int DEFAULT_SIZE_HINT = 246;

  /** Appends a message's bytes. */
  public interface Writing<T> {
    void serialize(T message, ByteBuf out) throws Exception;
  }

  private final VarIntFormat format;
  private final int headerLength;
  private final int adjustment;
  private final int fixedWidth;
  private final int limit;
  private final int shortestPayload;
  private final int widestPrefix;
  private final ShortLengths shortLengths;

  /** Whether the prefix is simply the shortest form of the frame's length. */
  private final boolean isPlain;

  public FrameWriter(Framing framing) {
    format = framing.prefixFormat();
    headerLength = framing.headerLength();
    adjustment = framing.lengthAdjustment();
    fixedWidth = framing.fixedPrefixBytes();
    limit = framing.maxFrameLength();
    shortestPayload =
        Math.max(adjustment, framing.emptyFrames() == Framing.EmptyFrames.REFUSE ? 1 : 0);
    widestPrefix = widthFor(limit);
    shortLengths = ShortLengths.of(format);
    isPlain = headerLength == 0 && adjustment == 0 && fixedWidth == 0;
  }

  /** Frames a buffer or a {@link FrameContent}, which it consumes. Anything else comes back. */
  public Object encode(ByteBufAllocator alloc, Object message) {
    if (message instanceof ByteBuf frame) {
      try {
        int length = frame.readableBytes();
        int width = prefixWidth(frame);
        if (length > COPY_THRESHOLD) {
          return compose(alloc, frame, width);
        }
        ByteBuf out = alloc.ioBuffer(width + length);
        append(out, frame, width);
        return out;
      } finally {
        frame.release();
      }
    }
    if (message instanceof FrameContent content) {
      return serialize(alloc, content, FrameContent::writeTo, FrameContent::sizeHint);
    }
    return message;
  }

  /** The width of a frame's prefix. Once this has returned, copying the frame cannot fail. */
  public int prefixWidth(ByteBuf frame) {
    return prefixWidth(ByteBufUtil.ensureAccessible(frame).readableBytes());
  }

  private int prefixWidth(int frameLength) {
    int payload = frameLength - headerLength;
    if (payload > limit || payload < shortestPayload) {
      throw refuse(frameLength);
    }
    return widthFor(payload);
  }

  /** Appends a framed copy to a buffer that has room for it. */
  public void append(ByteBuf out, ByteBuf frame, int width) {
    int length = frame.readableBytes();
    int known = isPlain ? shortLengths.encode(length) : 0;
    if (known == 0) {
      int payload = writeLead(out, frame, width);
      out.writeBytes(frame, frame.writerIndex() - payload, payload);
      return;
    }
    // Behind a one-byte prefix, the payload overwrites the pair's second byte.
    int at = out.writerIndex();
    out.setShortLE(at, known);
    out.setBytes(at + width, frame, frame.readerIndex(), length);
    out.writerIndex(at + width + length);
  }

  /** Frames a message, which it consumes, in the buffer that the message is written to. */
  public <T> ByteBuf serialize(
      ByteBufAllocator alloc, T message, Writing<? super T> serializer, ToIntFunction<T> sizeHint) {
    ByteBuf out = null;
    try {
      try {
        int hint = sizeHint.applyAsInt(message);
        out = alloc.ioBuffer(widestPrefix + hint).setIndex(widestPrefix, widestPrefix);
        serializer.serialize(message, out);
      } finally {
        ReferenceCountUtil.release(message);
      }
      ByteBuf framed = prefixInPlace(out);
      out = null;
      return framed;
    } catch (CodecException e) {
      throw e;
    } catch (Exception e) {
      throw new EncoderException("could not serialise a " + message.getClass().getName(), e);
    } finally {
      ReferenceCountUtil.release(out);
    }
  }

  /** The prefix goes at the end of its room, so that the payload need not move. */
  private ByteBuf prefixInPlace(ByteBuf out) {
    if (out.readerIndex() != widestPrefix) {
      throw new EncoderException(
          "the serialiser moved its buffer's reader index from "
              + widestPrefix
              + " to "
              + out.readerIndex()
              + "; it may only append");
    }
    int length = out.readableBytes();
    int width = prefixWidth(length);
    int start = widestPrefix - width;
    if (isPlain && width == 1) {
      return out.setByte(start, shortLengths.encode(length)).readerIndex(start);
    }
    for (int i = 0; i < headerLength; i++) {
      out.setByte(start + i, out.getByte(widestPrefix + i));
    }
    format.setPadded(out, start + headerLength, valueFor(length - headerLength), width);
    return out.readerIndex(start);
  }

  private ByteBuf compose(ByteBufAllocator alloc, ByteBuf frame, int width) {
    CompositeByteBuf out = alloc.compositeBuffer(2);
    try {
      ByteBuf lead = alloc.ioBuffer(headerLength + width);
      int payload = writeLead(lead, frame, width);
      out.addComponent(true, lead);
      return out.addComponent(true, frame.retainedSlice(frame.writerIndex() - payload, payload));
    } catch (RuntimeException | Error e) {
      out.release();
      throw e;
    }
  }

  /** Writes the frame's header and prefix, and returns the length of its payload. */
  private int writeLead(ByteBuf out, ByteBuf frame, int width) {
    int payload = frame.readableBytes() - headerLength;
    if (headerLength != 0) {
      out.writeBytes(frame, frame.readerIndex(), headerLength);
    }
    if (fixedWidth == 0) {
      format.writeLong(out, valueFor(payload));
    } else {
      format.writePadded(out, valueFor(payload), width);
    }
    return payload;
  }

  private int widthFor(int payload) {
    return fixedWidth != 0 ? fixedWidth : format.sizeOfLong(valueFor(payload));
  }

  private long valueFor(int payload) {
    return (long) payload - adjustment;
  }

  private CodecException refuse(int frameLength) {
    int payload = frameLength - headerLength;
    if (payload > limit) {
      return new TooLongFrameException(
          "frame of "
              + payload
              + " bytes exceeds the limit of "
              + limit
              + "; raise it with Framing.withMaxFrameLength");
    }
    String option =
        payload < 0
            ? "withHeaderLength"
            : payload < adjustment ? "withLengthAdjustment" : "withEmptyFrames";
    return new EncoderException(
        "frame of "
            + frameLength
            + " bytes is shorter than the "
            + ((long) headerLength + shortestPayload)
            + " that this framing needs; see Framing."
            + option);
  }
}
