package dev.varintframe.internal.write;

import dev.varintframe.internal.FrameRun;
import dev.varintframe.internal.FrameVisitor;
import dev.varintframe.internal.PacketInflater;
import dev.varintframe.number.VarInts;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import org.jspecify.annotations.Nullable;

/**
 * Copies a run for a connection with another framing or compression threshold. The frames that need
 * no change are copied in stretches, as they are. A converter serves one run.
 */
final class RunConverter implements FrameVisitor {
  /** The packets' claims are believed only up to this multiple of the bytes that are in hand. */
  private static final int GROWTH = 8;

  private final ByteBufAllocator alloc;
  private final FrameWriter writer;
  private final @Nullable PacketInflater from;
  private final @Nullable PacketCompressor to;
  private final ByteBuf in;
  private final ByteBuf out;

  /** The size of the result if every packet ends up plain, behind the widest prefix. */
  private final long plainSize;

  /** Whether the run's prefixes suit the connection, so that a frame can be copied as it is. */
  private final boolean prefixesFit;

  /** How much of the run has been dealt with. From here to the current frame, nothing changes. */
  private int copied;

  private RunConverter(
      ByteBufAllocator alloc, FrameRun run, FrameWriter writer, @Nullable PacketCompressor to) {
    this.alloc = alloc;
    this.writer = writer;
    this.to = to;
    from = run.summary().compression();
    prefixesFit = (from == null) == (to == null) && writer.acceptsPrefixes(run);
    in = run.content();
    plainSize =
        run.summary().packetBytes() + run.summary().frameCount() * (writer.widestPrefix() + 1L);
    // Each frame may gain a data length.
    out =
        alloc.ioBuffer(
            in.readableBytes() + (from == null && to != null ? run.summary().frameCount() : 0));
  }

  /** Returns the run's frames as this writer and compressor would have made them. */
  static ByteBuf convert(
      ByteBufAllocator alloc, FrameRun run, FrameWriter writer, @Nullable PacketCompressor to) {
    RunConverter converter = new RunConverter(alloc, run, writer, to);
    try {
      run.forEachFrame(converter);
      converter.copyUpTo(run.content().readableBytes());
      return converter.out;
    } catch (RuntimeException | Error e) {
      converter.out.release();
      throw e;
    }
  }

  @Override
  public void visit(ByteBuf frame, int start, int end) {
    int claim = from == null ? 0 : VarInts.readInt(frame);
    boolean samePayload = hasRightForm(claim, frame.readableBytes());
    if (samePayload && prefixesFit) {
      return;
    }
    copyUpTo(start);
    copied = end;
    if (samePayload) {
      appendPayload(frame.readerIndex(0));
    } else if (from == null || claim == 0) {
      appendPacket(frame);
    } else {
      ByteBuf packet = from.inflateForwarded(alloc, frame.slice(0, frame.writerIndex()));
      try {
        appendPacket(packet);
      } finally {
        packet.release();
      }
    }
  }

  private boolean hasRightForm(int claim, int rest) {
    if (from == null || to == null) {
      return from == null && to == null;
    }
    return claim == 0 ? rest <= to.largestPlain() : claim > to.largestPlain();
  }

  private void copyUpTo(int position) {
    // Where every frame is written anew, only skipped empty frames lie between them.
    if (position > copied && prefixesFit) {
      reserve(position - copied).writeBytes(in, in.readerIndex() + copied, position - copied);
    }
  }

  private void appendPayload(ByteBuf payload) {
    int width = writer.prefixWidth(payload);
    writer.appendCopy(reserve(width + payload.readableBytes()), payload, width);
  }

  private void appendPacket(ByteBuf packet) {
    if (to == null) {
      appendPayload(packet);
      return;
    }
    int gap = writer.narrowestPrefix();
    int at = reserve(gap + to.maxEncodedSize(packet.readableBytes())).writerIndex() + gap;
    to.append(packet, out.writerIndex(at));
    writer.rules().checkPacket(packet.readableBytes(), out.writerIndex() - at);
    writer.addPrefix(out, at, gap);
  }

  /** Netty grows a large buffer in steps of 4 MiB, which would copy a long run again and again. */
  private ByteBuf reserve(int bytes) {
    long needed = (long) out.writerIndex() + bytes;
    if (needed > out.capacity() && needed <= plainSize) {
      out.capacity((int) Math.min(Math.min(plainSize, GROWTH * needed), out.maxCapacity()));
    }
    return out.ensureWritable(bytes);
  }
}
