package dev.varintframe.internal.write;

import dev.varintframe.frame.Framing;
import dev.varintframe.frame.Framing.EmptyFrames;
import dev.varintframe.internal.NettyVersion;
import dev.varintframe.internal.WireFrames;
import dev.varintframe.number.VarIntFormat;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.CompositeByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.util.ReferenceCountUtil;
import org.jspecify.annotations.Nullable;

/**
 * The one place that puts a prefix in front of a payload. A frame always leaves as one message, so
 * no failure or cancellation can part a prefix from its payload.
 */
public final class FrameWriter implements Outlet {
  /**
   * The largest frame that is copied behind its prefix. Above it, a composite buffer costs less
   * than the copy. docs/performance.md has the measurement.
   */
  public static final int COPY_THRESHOLD = 8192;

  private final Framing framing;
  private final @Nullable Serialization typed;
  private final FrameRules rules;
  private final VarIntFormat format;
  private final ShortLengths shortLengths;
  private final int narrowestPrefix;
  private final int widestPrefix;

  /** Whether the prefix is simply the shortest form of the frame's length. */
  private final boolean isPlain;

  /** A writer that also serialises the messages that {@code typed} takes. */
  public FrameWriter(Framing framing, @Nullable Serialization typed) {
    NettyVersion.require();
    this.framing = framing;
    this.typed = typed;
    rules = new FrameRules(framing);
    format = framing.prefixFormat();
    shortLengths = ShortLengths.of(format);
    narrowestPrefix = Math.max(1, framing.fixedPrefixBytes());
    widestPrefix = rules.widthFor(framing.maxFrameLength());
    isPlain =
        framing.headerLength() == 0
            && !framing.hasVarIntHeader()
            && framing.lengthAdjustment() == 0
            && framing.fixedPrefixBytes() == 0;
  }

  @Override
  public FrameWriter writer() {
    return this;
  }

  public Framing framing() {
    return framing;
  }

  /** The way to serialise this message, or null if it is bytes already or not for us. */
  public @Nullable Serialization serializationOf(Object message) {
    if (Serialization.STAGED.takes(message)) {
      return Serialization.STAGED;
    }
    if (typed != null
        && typed.takes(message)
        && !(message instanceof WireFrames)
        && !passes(message)) {
      return typed;
    }
    return Serialization.ofContent(message);
  }

  /** Whether this is Netty's marker for "all before me is written", and cannot mean a frame. */
  @SuppressWarnings("ReferenceEquality") // Any other empty buffer is a payload.
  public boolean passes(Object message) {
    return message == Unpooled.EMPTY_BUFFER && !rules.deliversEmptyFrames();
  }

  /** Turns a message, which it consumes, into a buffer. One that is not for us comes back. */
  public Object encode(ByteBufAllocator alloc, Object message) {
    Serialization how = serializationOf(message);
    if (how != null) {
      return serialize(alloc, message, how, how.sizeHintOrRelease(message));
    }
    if (message instanceof ByteBuf frame && !passes(frame)) {
      try {
        return frame(alloc, frame);
      } finally {
        frame.release();
      }
    }
    if (message instanceof WireFrames frames) {
      try {
        return copy(alloc, frames);
      } finally {
        frames.release();
      }
    }
    return message;
  }

  /**
   * Encodes messages, which it consumes, for a broadcast. The result is on the heap and of its
   * exact size, so that it can be kept for long and read by any number of threads.
   */
  public WireFrames encodeAll(Object[] messages, int threshold) {
    ByteBuf all = Unpooled.buffer();
    int next = 0;
    try {
      while (next < messages.length) {
        ByteBuf frame = (ByteBuf) encode(ByteBufAllocator.DEFAULT, messages[next++]);
        try {
          all.writeBytes(frame);
        } finally {
          frame.release();
        }
      }
      return WireFrames.measure(Unpooled.copiedBuffer(all), framing, threshold);
    } finally {
      all.release();
      while (next < messages.length) {
        ReferenceCountUtil.release(messages[next++]);
      }
    }
  }

  int narrowestPrefix() {
    return narrowestPrefix;
  }

  /** The width of a frame's prefix. Once this has returned, copying the frame cannot fail. */
  int prefixWidth(ByteBuf frame) {
    int length = ByteBufUtil.ensureAccessible(frame).readableBytes();
    return rules.checkedWidth(rules.header(frame, frame.readerIndex()), length);
  }

  /** Appends a framed copy to a buffer that has room for it. */
  void append(ByteBuf out, ByteBuf frame, int width) {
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
  ByteBuf serialize(ByteBufAllocator alloc, Object message, Serialization how, int hint) {
    ByteBuf out = null;
    try {
      try {
        out = alloc.ioBuffer(widestPrefix + hint).setIndex(widestPrefix, widestPrefix);
        how.append(message, out);
      } finally {
        how.release(message);
      }
      return out.readerIndex(fillGap(out, 0, widestPrefix));
    } catch (RuntimeException | Error e) {
      ReferenceCountUtil.release(out);
      throw e;
    }
  }

  /**
   * Gives a prefix to the frame that lies behind a gap and up to the writer index. The payload
   * moves only if the gap is too small. Returns where the result starts.
   */
  int fillGap(ByteBuf out, int gapStart, int gap) {
    int at = gapStart + gap;
    int length = out.writerIndex() - at;
    int header = rules.header(out, at);
    int width = rules.checkedWidth(header, length);
    if (isPlain && width == 1) {
      out.setByte(at - 1, shortLengths.encode(length));
      return at - 1;
    }
    if (width > gap) {
      int shift = width - gap;
      out.ensureWritable(shift).setBytes(at + shift, out, at, length);
      at += shift;
      out.writerIndex(at + length);
    }
    int start = at - width;
    for (int i = 0; i < header; i++) {
      out.setByte(start + i, out.getByte(at + i));
    }
    format.setPadded(out, start + header, rules.valueFor(length - header), width);
    return start;
  }

  /** Whether these very bytes are frames that this writer could have made. */
  boolean takesAsTheyAre(WireFrames frames) {
    Framing theirs = frames.framing();
    return frames.fits(WireFrames.UNCOMPRESSED)
        && frames.largestPayload() <= framing.maxFrameLength()
        && framing.fixedPrefixBytes() == 0
        && theirs.prefixFormat() == format
        && theirs.headerLength() == framing.headerLength()
        && theirs.hasVarIntHeader() == framing.hasVarIntHeader()
        && theirs.lengthAdjustment() == framing.lengthAdjustment()
        && theirs.maxPrefixBytes() <= framing.maxPrefixBytes()
        && (framing.paddingAccepted() || !theirs.paddingAccepted())
        && (framing.emptyFrames() != EmptyFrames.REFUSE
            || theirs.emptyFrames() == EmptyFrames.REFUSE);
  }

  /** Always a copy: others may be sending the same bytes, and a cipher may work in place. */
  private ByteBuf copy(ByteBufAllocator alloc, WireFrames frames) {
    frames.requireFit(WireFrames.UNCOMPRESSED);
    ByteBuf bytes = frames.content();
    ByteBuf out = alloc.ioBuffer(bytes.readableBytes());
    try {
      if (takesAsTheyAre(frames)) {
        return out.writeBytes(bytes, bytes.readerIndex(), bytes.readableBytes());
      }
      frames
          .framingThatFits()
          .split(
              bytes,
              frame -> {
                int width = prefixWidth(frame);
                append(out.ensureWritable(width + frame.readableBytes()), frame, width);
              });
      return out;
    } catch (RuntimeException | Error e) {
      out.release();
      throw e;
    }
  }

  private ByteBuf frame(ByteBufAllocator alloc, ByteBuf frame) {
    int length = frame.readableBytes();
    int width = prefixWidth(frame);
    if (length > COPY_THRESHOLD && !framing.contiguousOutput()) {
      return compose(alloc, frame, width);
    }
    ByteBuf out = alloc.ioBuffer(width + length);
    append(out, frame, width);
    return out;
  }

  private ByteBuf compose(ByteBufAllocator alloc, ByteBuf frame, int width) {
    CompositeByteBuf out = alloc.compositeBuffer(2);
    try {
      ByteBuf lead = alloc.ioBuffer(rules.header(frame, frame.readerIndex()) + width);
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
    int header = rules.header(frame, frame.readerIndex());
    int payload = frame.readableBytes() - header;
    if (header != 0) {
      out.writeBytes(frame, frame.readerIndex(), header);
    }
    format.writePadded(out, rules.valueFor(payload), width);
    return payload;
  }
}
