package dev.varintframe.internal.read;

import dev.varintframe.internal.PayloadDecoder;
import dev.varintframe.internal.buffer.Buffers;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.Unpooled;

/** Where the bytes of the frame that a {@link FrameSplitter} has just found lie. */
abstract class CurrentFrame {
  ByteBuf source = Unpooled.EMPTY_BUFFER;
  int index;
  int length;

  /** The first {@code headLength} bytes from {@code index} on, if the fast path saw them. */
  long head;

  byte headLength;

  /** Whether {@code source} is a buffer of this frame's own, which must be released. */
  private boolean owned;

  /** Points a view at the frame, less its first {@code skipped} bytes. */
  final void lendTo(BorrowedFrame view, int skipped) {
    view.lend(
        source, index + skipped, length - skipped, head >>> (8 * skipped), headLength - skipped);
  }

  /** Where the frame's content starts, or -1 if the decoder must look more closely. */
  final int contentStart(PayloadDecoder payloads) {
    byte first = headLength > 0 ? (byte) head : length > 0 ? source.getByte(index) : 0;
    return payloads.contentStart(length, first);
  }

  final void moveTo(ByteBuf buffer, int start, int size) {
    source = buffer;
    index = start;
    length = size;
    headLength = 0;
  }

  /** Takes over a buffer that holds just the frame. */
  final void own(ByteBuf frame) {
    moveTo(frame, 0, frame.writerIndex());
    owned = true;
  }

  /** Makes a header touch its payload, by moving it over the prefix if that is safe. */
  final void join(ByteBufAllocator alloc, ByteBuf wire, int start, long shape, boolean inPlace) {
    int header = PrefixParser.header(shape);
    int payloadStart = start + PrefixParser.lead(shape);
    int payload = (int) PrefixParser.payload(shape);
    if (header == 0 || inPlace) {
      moveTo(wire, payloadStart - header, header + payload);
      for (int i = header - 1; i >= 0; i--) {
        wire.setByte(index + i, wire.getByte(start + i));
      }
    } else {
      ByteBuf copy = Buffers.like(wire, alloc, header + payload);
      own(copy.writeBytes(wire, start, header).writeBytes(wire, payloadStart, payload));
    }
  }

  final void releaseOwned() {
    if (owned) {
      owned = false;
      source.release();
    }
  }
}
