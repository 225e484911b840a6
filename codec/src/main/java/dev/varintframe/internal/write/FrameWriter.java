package dev.varintframe.internal.write;

import dev.varintframe.internal.FrameFormat;
import dev.varintframe.internal.FrameRun;
import dev.varintframe.internal.LengthField;
import dev.varintframe.internal.NettyVersion;
import dev.varintframe.internal.PacketInflater;
import dev.varintframe.internal.RunSummary;
import dev.varintframe.internal.buffer.Buffers;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.CompositeByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.util.ReferenceCountUtil;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Puts a prefix in front of a payload, for every encoder. A frame always leaves as one message, so
 * no failure or cancellation can separate a prefix from its payload. A writer is immutable.
 */
public final class FrameWriter implements FrameSink {
  /**
   * The largest frame that is copied behind its prefix. Above it, a composite buffer costs less
   * than the copy. docs/performance.md has the measurement.
   */
  public static final int COPY_THRESHOLD = 8192;

  private final FrameFormat framing;
  private final FrameRules rules;
  private final @Nullable MessageSerializer typed;

  /** Null unless the prefix is simply the shortest form of the frame's length. */
  private final @Nullable ShortLengths shortLengths;

  private final int narrowestPrefix;
  private final int widestPrefix;

  public FrameWriter(FrameFormat framing) {
    this(framing, new FrameRules(framing), null);
  }

  private FrameWriter(FrameFormat framing, FrameRules rules, @Nullable MessageSerializer typed) {
    this.framing = framing;
    this.rules = rules;
    this.typed = typed;
    shortLengths =
        framing.isPlain()
                && framing.fixedPrefixBytes() == 0
                && framing.lengthField() instanceof LengthField.VarInt varInt
            ? ShortLengths.of(varInt.format())
            : null;
    narrowestPrefix = Math.max(framing.lengthField().sizeOf(0), framing.fixedPrefixBytes());
    widestPrefix = rules.widthFor(framing.maxFrameLength());
  }

  /** Returns a writer that also serialises the messages that this serialiser accepts. */
  public FrameWriter with(MessageSerializer serializer) {
    return new FrameWriter(framing, rules, serializer);
  }

  @Override
  public FrameWriter writer() {
    return this;
  }

  /** Returns the serialiser for a message, or null if it is bytes already or not ours to encode. */
  public @Nullable MessageSerializer serializerFor(Object message) {
    if (typed != null
        && typed.accepts(message)
        && !(message instanceof FrameRun)
        && !isFlushMarker(message)) {
      return typed;
    }
    return MessageSerializer.forContent(message);
  }

  /** Whether this is the empty buffer that Netty users write to learn that all is sent. */
  @SuppressWarnings("ReferenceEquality") // Any other empty buffer is a payload.
  public boolean isFlushMarker(Object message) {
    return message == Unpooled.EMPTY_BUFFER && !rules.deliversEmptyFrames();
  }

  /** Releases a message and returns its frame. A message that is not ours to encode is returned. */
  public Object encode(ByteBufAllocator alloc, Object message) {
    if (message instanceof UnframedPacket packet) {
      return encode(alloc, packet.message, packet.serializer, packet.compressor);
    }
    MessageSerializer serializer = serializerFor(message);
    if (serializer != null) {
      return encode(alloc, message, serializer, null);
    }
    if (message instanceof ByteBuf payload && !isFlushMarker(payload)) {
      try {
        return frame(alloc, payload, payload.readableBytes());
      } finally {
        payload.release();
      }
    }
    if (message instanceof FrameRun run) {
      try {
        return copy(alloc, run);
      } finally {
        run.release();
      }
    }
    return message;
  }

  /**
   * Releases the messages and returns their frames, for a broadcast. The result is on the heap and
   * of its exact size, so that it can be kept for long and read by any number of threads.
   */
  public FrameRun encodeAll(Object[] messages, @Nullable PacketInflater compression) {
    NettyVersion.require();
    List<ByteBuf> frames = new ArrayList<>();
    int next = 0;
    try {
      while (next < messages.length) {
        frames.add((ByteBuf) encode(ByteBufAllocator.DEFAULT, messages[next++]));
      }
      ByteBuf all = Unpooled.copiedBuffer(frames.toArray(ByteBuf[]::new));
      return FrameRun.measure(all, framing, new RunSummary(compression, framing::maxFrameLength));
    } finally {
      frames.forEach(ByteBuf::release);
      while (next < messages.length) {
        ReferenceCountUtil.release(messages[next++]);
      }
    }
  }

  /**
   * Takes over a run that is written to a compressed connection. It returns the same packets under
   * that connection's threshold, as frames that this writer then takes like any others.
   */
  public FrameRun convert(ByteBufAllocator alloc, FrameRun run, PacketCompressor compressor) {
    RunSummary summary = run.summary();
    try {
      run.requireWhole();
      compressor.checkSize(summary.largestPacket());
      if (summary.matches(compressor.largestPlain())) {
        run.retain();
        return run.withoutCompression();
      }
      ByteBuf frames = RunConverter.convert(alloc, run, this, compressor);
      return framing.runs().create(frames, summary.withoutCompression(framing.maxFrameLength()));
    } finally {
      run.release();
    }
  }

  FrameRules rules() {
    return rules;
  }

  int narrowestPrefix() {
    return narrowestPrefix;
  }

  int widestPrefix() {
    return widestPrefix;
  }

  /** The width of a frame's prefix. Once this has returned, copying the frame cannot fail. */
  int prefixWidth(ByteBuf frame) {
    int length = ByteBufUtil.ensureAccessible(frame).readableBytes();
    return rules.checkedWidth(rules.header(frame, frame.readerIndex()), length);
  }

  /** Appends a framed copy to a buffer that has room for it. */
  void appendCopy(ByteBuf out, ByteBuf frame, int width) {
    int length = frame.readableBytes();
    int known = shortLengths != null ? shortLengths.encode(length) : 0;
    if (known == 0) {
      appendWithPrefix(out, frame, width, length);
      return;
    }
    // Behind a one-byte prefix, the payload overwrites the pair's second byte.
    int at = out.writerIndex();
    out.setShortLE(at, known);
    out.setBytes(at + width, frame, frame.readerIndex(), length);
    out.writerIndex(at + width + length);
  }

  /**
   * Puts a prefix in the gap before the payload that lies from {@code at} to the writer index. It
   * returns the index at which the frame starts.
   */
  int addPrefix(ByteBuf out, int at, int gap) {
    int length = out.writerIndex() - at;
    int known =
        shortLengths != null && length <= framing.maxFrameLength()
            ? shortLengths.encode(length)
            : 0;
    if (ShortLengths.isOneByte(known)) {
      out.setByte(at - 1, known);
      return at - 1;
    }
    return fillGap(out, at, gap);
  }

  /** Builds a message's frame in a buffer of its own, and releases the message. */
  ByteBuf encode(
      ByteBufAllocator alloc,
      Object message,
      @Nullable MessageSerializer serializer,
      @Nullable PacketCompressor compressor) {
    ByteBuf out = Payloads.toBuffer(alloc, widestPrefix, message, serializer, compressor, rules);
    try {
      out.readerIndex(addPrefix(out, widestPrefix, widestPrefix));
    } catch (RuntimeException | Error e) {
      out.release();
      throw e;
    }
    return Buffers.trim(alloc, out);
  }

  /** Whether these very bytes are frames that this writer could have made. */
  boolean acceptsUnchanged(FrameRun run) {
    return run.isWhole() && run.summary().compression() == null && acceptsPrefixes(run);
  }

  boolean acceptsPrefixes(FrameRun run) {
    return run.summary().largestPayload() <= framing.maxFrameLength()
        && framing.accepts(run.format());
  }

  /** The frame lies from {@code at} to the writer index, and moves only if the gap is too small. */
  private int fillGap(ByteBuf out, int at, int gap) {
    int length = out.writerIndex() - at;
    int header = rules.header(out, at);
    int width = rules.checkedWidth(header, length);
    int shift = Math.max(0, width - gap);
    if (shift > 0) {
      out.ensureWritable(shift)
          .setBytes(at + shift, out, at, length)
          .writerIndex(at + shift + length);
    }
    int start = at + shift - width;
    for (int i = 0; i < header; i++) {
      out.setByte(start + i, out.getByte(at + shift + i));
    }
    framing.lengthField().set(out, start + header, rules.valueFor(length - header), width);
    return start;
  }

  /**
   * This always copies, because others may be sending the same bytes and a cipher may work in
   * place.
   */
  private ByteBuf copy(ByteBufAllocator alloc, FrameRun run) {
    run.requireWhole();
    if (!acceptsUnchanged(run)) {
      return Buffers.trim(alloc, RunConverter.convert(alloc, run, this, null));
    }
    return Buffers.copy(alloc, run.content());
  }

  /** Returns these bytes with a prefix. They are a frame of this length, or its first piece. */
  ByteBuf frame(ByteBufAllocator alloc, ByteBuf bytes, int frameLength) {
    int size = ByteBufUtil.ensureAccessible(bytes).readableBytes();
    int width = rules.checkedWidth(rules.header(bytes, bytes.readerIndex()), frameLength);
    if (size > COPY_THRESHOLD && mayShare(bytes)) {
      return compose(alloc, bytes, width, frameLength);
    }
    ByteBuf out = alloc.ioBuffer(width + size);
    if (size == frameLength) {
      appendCopy(out, bytes, width);
    } else {
      appendWithPrefix(out, bytes, width, frameLength);
    }
    return out;
  }

  /** Whether a buffer of the application's may be passed on uncopied. */
  boolean mayShare(ByteBuf bytes) {
    return !framing.contiguousOutput() && !Buffers.wastesMemory(bytes);
  }

  private void appendWithPrefix(ByteBuf out, ByteBuf bytes, int width, int frameLength) {
    int rest = writeLead(out, bytes, width, frameLength);
    out.writeBytes(bytes, bytes.writerIndex() - rest, rest);
  }

  private ByteBuf compose(ByteBufAllocator alloc, ByteBuf bytes, int width, int frameLength) {
    CompositeByteBuf out = alloc.compositeBuffer(2);
    try {
      ByteBuf lead = alloc.ioBuffer(rules.header(bytes, bytes.readerIndex()) + width);
      int rest = writeLead(lead, bytes, width, frameLength);
      out.addComponent(true, lead);
      return out.addComponent(true, bytes.retainedSlice(bytes.writerIndex() - rest, rest));
    } catch (RuntimeException | Error e) {
      out.release();
      throw e;
    }
  }

  /** Writes the frame's header and prefix, and returns how many of the bytes follow the header. */
  private int writeLead(ByteBuf out, ByteBuf bytes, int width, int frameLength) {
    int header = rules.header(bytes, bytes.readerIndex());
    if (header != 0) {
      out.writeBytes(bytes, bytes.readerIndex(), header);
    }
    int at = out.writerIndex();
    framing
        .lengthField()
        .set(out.writerIndex(at + width), at, rules.valueFor(frameLength - header), width);
    return bytes.readableBytes() - header;
  }
}
