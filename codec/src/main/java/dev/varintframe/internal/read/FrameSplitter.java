package dev.varintframe.internal.read;

import static dev.varintframe.internal.read.PrefixParser.INCOMPLETE;
import static dev.varintframe.internal.read.PrefixParser.lead;
import static dev.varintframe.internal.read.PrefixParser.payload;
import static dev.varintframe.internal.read.PrefixParser.total;

import dev.varintframe.frame.Framing;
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
public final class FrameSplitter {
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

  /** Retaining is atomic and would be a third of a small frame's cost, so it is done in bulk. */
  private static final int REFERENCES_AT_ONCE = 256;

  private final PrefixParser prefix;
  private final ShortPrefixes shortPrefixes;
  private final boolean hasPlainFrames;
  private final PartialFrame partial = new PartialFrame();
  private final int headerLength;
  private final boolean skipsEmpty;
  private volatile int limit;

  private State state = State.SCANNING;
  private ByteBuf input = Unpooled.EMPTY_BUFFER;
  private int position;
  private int end;
  private int spareReferences;
  private long toSkip;

  /** The stream offset of the first frame that has not been found or skipped to its end. */
  private long offset;

  /** Of the frame being found, gathered or skipped. */
  private long shape;

  /**
   * The entry for the prefix at {@code position}, while the short way is open. It is looked up one
   * frame early, so that the processor waits for those loads while it delivers the frame before.
   */
  private int ahead = ShortPrefixes.UNKNOWN;

  // The current frame.
  private ByteBuf source = Unpooled.EMPTY_BUFFER;
  private int index;
  private int length;
  private long frameOffset;

  public FrameSplitter(Framing framing) {
    prefix = new PrefixParser(framing);
    headerLength = framing.headerLength();
    shortPrefixes = ShortPrefixes.of(framing.prefixFormat());
    hasPlainFrames =
        headerLength == 0 && framing.lengthAdjustment() == 0 && framing.maxPrefixBytes() >= 2;
    skipsEmpty = framing.emptyFrames() == Framing.EmptyFrames.SKIP;
    limit = framing.maxFrameLength();
  }

  public int limit() {
    return limit;
  }

  public void limit(int limit) {
    this.limit = limit;
  }

  /** Takes ownership of a read. Its indexes and bytes are never changed. */
  public void begin(ByteBuf read) {
    input = read;
    position = read.readerIndex();
    end = read.writerIndex();
  }

  public void finish() {
    ByteBuf read = input;
    int references = 1 + spareReferences;
    begin(Unpooled.EMPTY_BUFFER);
    source = Unpooled.EMPTY_BUFFER;
    spareReferences = 0;
    read.release(references);
  }

  /**
   * Moves to the next frame if it is like most: short, whole in this read and ready to slice.
   * Otherwise it changes nothing. It is apart from {@link #next} so that the JIT inlines it.
   */
  public boolean nextIfPlain() {
    int at = position;
    int entry = ahead;
    int start = at + ShortPrefixes.size(entry);
    int payload = ShortPrefixes.value(entry);
    if (payload <= 0 || payload > limit || payload > end - start) {
      return false;
    }
    frameOffset = offset;
    offset += start + payload - at;
    index = start;
    length = payload;
    position = start + payload;
    ahead = shortPrefixes.lookUp(input, start + payload, end);
    return true;
  }

  /** Moves to the next whole frame, which stays valid until the next move. */
  public boolean next(ByteBufAllocator alloc) {
    ahead = ShortPrefixes.UNKNOWN;
    while (state == State.SCANNING ? scan(alloc) : resume(alloc)) {
      frameOffset = offset;
      offset += total(shape);
      if (payload(shape) != 0 || !skipsEmpty) {
        present(alloc);
        return true;
      }
    }
    return false;
  }

  /** The current frame, for the caller to release. */
  public ByteBuf retainedFrame() {
    if (state == State.COPIED) {
      return source.retainedSlice(index, length);
    }
    if (spareReferences == 0) {
      source.retain(REFERENCES_AT_ONCE);
      spareReferences = REFERENCES_AT_ONCE;
    }
    ByteBuf frame = source.slice(index, length);
    spareReferences--;
    return frame;
  }

  /** Points a view at the current frame. */
  public void lendTo(FrameView view) {
    view.lend(source, index, length);
  }

  public int length() {
    return length;
  }

  /** Where the current frame started in the stream. */
  public long frameOffset() {
    return frameOffset;
  }

  /** Where the frame that is still arriving started in the stream, or -1 if there is none. */
  public long unfinishedOffset() {
    return state == State.GATHERING || state == State.SKIPPING ? offset : -1;
  }

  /** The error for input that ends here. A frame that was refused has had its error. */
  public @Nullable PrematureChannelClosureException truncation() {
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

  public boolean hasUnconsumed() {
    return (state != State.DISCARDING && position < end) || holdsUnconsumed();
  }

  /** Gives up, in order, all bytes that are not part of a frame already found. */
  public List<ByteBuf> takeUnconsumed() {
    List<ByteBuf> taken = new ArrayList<>(2);
    if (holdsUnconsumed()) {
      taken.add(partial.take());
    }
    if (state != State.DISCARDING && position < end) {
      // A slice, so that the next owner cannot compact the frames delivered from this read.
      taken.add(input.retainedSlice(position, end - position));
      end = position;
      ahead = ShortPrefixes.UNKNOWN;
    }
    if (state == State.GATHERING) {
      state = State.SCANNING;
    }
    return taken;
  }

  /** Releases what is held, and all input from now on. */
  public void discard() {
    state = State.DISCARDING;
    ahead = ShortPrefixes.UNKNOWN;
    partial.take().release();
  }

  private boolean holdsUnconsumed() {
    return state != State.COPIED && partial.size() > 0;
  }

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

  private void hold(ByteBufAllocator alloc, int count) {
    partial.append(alloc, input, position, count, shape);
    position += count;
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

  /** Makes the frame just found the current one. */
  private void present(ByteBufAllocator alloc) {
    // The header must touch the payload. That overwrites the prefix, so it takes a copy.
    if (headerLength != 0 && state != State.COPIED) {
      int total = (int) total(shape);
      partial.append(alloc, input, position - total, total, shape);
      state = State.COPIED;
    }
    length = headerLength + (int) payload(shape);
    if (state == State.COPIED) {
      source = partial.bytes();
      index = partial.size() - length;
      for (int i = headerLength - 1; i >= 0; i--) {
        source.setByte(index + i, source.getByte(i));
      }
    } else {
      source = input;
      index = position - length;
      if (hasPlainFrames) {
        ahead = shortPrefixes.lookUp(input, position, end);
      }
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
