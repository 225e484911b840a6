package dev.varintframe.frame;

import static dev.varintframe.frame.PrefixParser.INCOMPLETE;
import static dev.varintframe.frame.PrefixParser.lead;
import static dev.varintframe.frame.PrefixParser.payload;
import static dev.varintframe.frame.PrefixParser.total;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.Unpooled;
import io.netty.handler.codec.PrematureChannelClosureException;
import io.netty.handler.codec.TooLongFrameException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The one framing loop: a cursor that finds the frames in a series of reads. It calls nobody back,
 * so its state is whole whenever a handler runs.
 *
 * <p>For each read: {@link #begin}, {@link #next} until it returns false, then {@link #finish}.
 * When {@code next} throws, the frame at fault is still unconsumed.
 */
final class FrameSplitter {
  private enum State {
    /** Between frames. */
    SCANNING,
    /** The start of a frame is in {@code partial}. */
    GATHERING,
    /** The current frame is in {@code partial} rather than in {@code input}. */
    COPIED,
    /** Passing over a frame that is above the limit. */
    SKIPPING,
    /** For good: input is released unread. */
    DISCARDING
  }

  private final PrefixParser prefix;
  private final PartialFrame partial = new PartialFrame();
  private final int headerLength;
  private final boolean skipsEmpty;
  private volatile int limit;

  private State state = State.SCANNING;
  private ByteBuf input = Unpooled.EMPTY_BUFFER;
  private int position;
  private int end;
  private long toSkip;

  /** The stream offset of the first frame that has not been found or skipped to its end. */
  private long offset;

  /** Of the frame just found, or being gathered or skipped. */
  private long shape;

  FrameSplitter(Framing framing) {
    prefix = new PrefixParser(framing);
    headerLength = framing.headerLength();
    skipsEmpty = framing.emptyFrames() == Framing.EmptyFrames.SKIP;
    limit = framing.maxFrameLength();
  }

  int limit() {
    return limit;
  }

  void limit(int limit) {
    this.limit = limit;
  }

  /** Takes ownership of a read. Its indexes and bytes are never changed. */
  void begin(ByteBuf read) {
    input = read;
    position = read.readerIndex();
    end = read.writerIndex();
  }

  void finish() {
    ByteBuf read = input;
    begin(Unpooled.EMPTY_BUFFER);
    read.release();
  }

  /** Moves to the next whole frame, which stays valid until the next call. */
  boolean next(ByteBufAllocator alloc) {
    while (advance(alloc)) {
      offset += total(shape);
      if (payload(shape) != 0 || !skipsEmpty) {
        if (headerLength != 0) {
          joinHeader(alloc);
        }
        return true;
      }
    }
    return false;
  }

  /** The buffer that has the current frame. */
  ByteBuf source() {
    return state == State.COPIED ? partial.bytes() : input;
  }

  /** Where the current frame starts in {@link #source}. */
  int index() {
    return (state == State.COPIED ? partial.size() : position) - length();
  }

  int length() {
    return headerLength + (int) payload(shape);
  }

  /** Where the current frame started in the stream. */
  long frameOffset() {
    return offset - total(shape);
  }

  /** Where the frame that is still arriving started in the stream, or -1 if there is none. */
  long unfinishedOffset() {
    return state == State.GATHERING || state == State.SKIPPING ? offset : -1;
  }

  /** The error for input that ends here. A frame that was refused has had its error. */
  @Nullable PrematureChannelClosureException truncation() {
    if (state != State.GATHERING) {
      return null;
    }
    String arrived =
        shape == INCOMPLETE
            ? "before the end of its prefix"
            : "after " + (partial.size() - lead(shape)) + " of its " + payload(shape) + " bytes";
    return new PrematureChannelClosureException(
        "input ended inside the frame at offset "
            + offset
            + ", "
            + arrived
            + "; the peer must send it again");
  }

  boolean hasUnconsumed() {
    return (state != State.DISCARDING && position < end) || holdsUnconsumed();
  }

  /** Gives up, in order, all bytes that are not part of a frame already found. */
  List<ByteBuf> takeUnconsumed() {
    List<ByteBuf> taken = new ArrayList<>(2);
    if (holdsUnconsumed()) {
      taken.add(partial.take());
    }
    if (state != State.DISCARDING && position < end) {
      // A slice, so that the next owner cannot compact the frames delivered from this read.
      taken.add(input.retainedSlice(position, end - position));
      end = position;
    }
    if (state == State.GATHERING) {
      state = State.SCANNING;
    }
    return taken;
  }

  /** Releases what is held, and all input from now on. */
  void discard() {
    state = State.DISCARDING;
    partial.take().release();
  }

  private boolean holdsUnconsumed() {
    return state != State.COPIED && partial.size() > 0;
  }

  private boolean advance(ByteBufAllocator alloc) {
    return state == State.SCANNING ? scan(alloc) : resume(alloc);
  }

  /** The path of nearly every frame: it lies whole in the read and is not copied. */
  private boolean scan(ByteBufAllocator alloc) {
    int available = end - position;
    long found = prefix.parse(input, position, available, offset);
    shape = found;
    if (found != INCOMPLETE) {
      checkLimit();
      if (total(found) <= available) {
        position += (int) total(found);
        return true;
      }
    }
    if (available > 0) {
      state = State.GATHERING;
      hold(alloc, available);
    }
    return false;
  }

  private boolean resume(ByteBufAllocator alloc) {
    if (state == State.GATHERING) {
      return gather(alloc);
    }
    if (state == State.DISCARDING || (state == State.SKIPPING && !skip())) {
      return false;
    }
    partial.take().release();
    state = State.SCANNING;
    return scan(alloc);
  }

  private boolean gather(ByteBufAllocator alloc) {
    // One byte at a time, because any of them may be the last of the frame.
    while (shape == INCOMPLETE) {
      if (position == end) {
        return false;
      }
      hold(alloc, 1);
      shape = prefix.parse(partial.bytes(), 0, partial.size(), offset);
      if (shape != INCOMPLETE) {
        checkLimit();
      }
    }
    hold(alloc, (int) Math.min(total(shape) - partial.size(), end - position));
    if (partial.size() < total(shape)) {
      return false;
    }
    state = State.COPIED;
    return true;
  }

  private void hold(ByteBufAllocator alloc, int length) {
    partial.append(alloc, input, position, length, shape);
    position += length;
  }

  /** Returns whether the end of the refused frame was reached. */
  private boolean skip() {
    toSkip -= partial.size();
    partial.take().release();
    int skipped = (int) Math.min(toSkip, end - position);
    position += skipped;
    toSkip -= skipped;
    if (toSkip > 0) {
      return false;
    }
    offset += total(shape);
    return true;
  }

  /** Makes the header touch the payload. That overwrites the prefix, so it takes a copy. */
  private void joinHeader(ByteBufAllocator alloc) {
    if (state != State.COPIED) {
      int total = (int) total(shape);
      partial.append(alloc, input, position - total, total, shape);
      state = State.COPIED;
    }
    ByteBuf frame = partial.bytes();
    int start = index();
    for (int i = headerLength - 1; i >= 0; i--) {
      frame.setByte(start + i, frame.getByte(i));
    }
  }

  private void checkLimit() {
    int current = limit;
    if (payload(shape) > current) {
      throw refuse(current);
    }
  }

  private TooLongFrameException refuse(int exceeded) {
    state = State.SKIPPING;
    toSkip = total(shape);
    return new TooLongFrameException(
        "frame of "
            + payload(shape)
            + " bytes at offset "
            + offset
            + " exceeds the limit of "
            + exceeded
            + "; raise it with Framing.withMaxFrameLength");
  }
}
