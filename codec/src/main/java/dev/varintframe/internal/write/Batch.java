package dev.varintframe.internal.write;

import dev.varintframe.internal.buffer.Buffers;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelPromise;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Frames that share one buffer and one write, and the promises that wait for that write. */
final class Batch implements ChannelFutureListener {
  /** A write's promise and its place in the buffer. Void promises need neither. */
  private record Entry(ChannelPromise promise, int start, int end) {}

  private ByteBuf bytes = Unpooled.EMPTY_BUFFER;
  private int size;
  private int writes;

  /** Apart from the entries, so that a lone write allocates nothing here. */
  private @Nullable ChannelPromise firstPromise;

  private int firstSize;
  private List<Entry> entries = List.of();

  boolean isEmpty() {
    return writes == 0;
  }

  int size() {
    return size;
  }

  /** The buffer, with its writer index behind the frames and this much room there. */
  ByteBuf reserve(ByteBufAllocator alloc, int room, int firstCapacity) {
    if (bytes.maxCapacity() == 0) {
      bytes = alloc.ioBuffer(Math.max(room, firstCapacity));
    }
    return bytes.ensureWritable(room);
  }

  /** Records that what has been appended is one more write. */
  void add(ChannelPromise promise) {
    int end = bytes.writerIndex();
    if (writes++ == 0) {
      firstPromise = promise;
      firstSize = end;
    } else if (!promise.isVoid()) {
      entries().add(new Entry(promise, size, end));
    }
    size = end;
  }

  /** Forgets what has been appended since the last write. */
  void rollBack() {
    bytes.writerIndex(size);
    if (isEmpty()) {
      takeBytes().release();
    }
  }

  /** Goes on in a copy, and leaves the present buffer to whoever is appending to it. */
  void moveOut(ByteBufAllocator alloc) {
    bytes = isEmpty() ? Unpooled.EMPTY_BUFFER : alloc.ioBuffer(size).writeBytes(bytes, 0, size);
  }

  /** Whether there is only one write, whose own promise can therefore go with the bytes. */
  boolean isLone() {
    return writes == 1 && firstPromise != null && !firstPromise.isDone();
  }

  void write(ChannelHandlerContext ctx) {
    if (isLone()) {
      writeLone(ctx);
    } else {
      writeJoined(ctx);
    }
  }

  /** Writes a lone frame, and leaves this batch empty for reuse. */
  void writeLone(ChannelHandlerContext ctx) {
    ChannelPromise only = Objects.requireNonNull(firstPromise);
    firstPromise = null;
    writes = 0;
    size = 0;
    writeBytes(ctx, only);
  }

  /** Writes the frames with a new promise, which this batch then listens to. */
  void writeJoined(ChannelHandlerContext ctx) {
    ChannelPromise first = Objects.requireNonNull(firstPromise);
    if (!first.isVoid()) {
      entries().add(0, new Entry(first, 0, firstSize));
    }
    dropCancelled();
    writeBytes(ctx, ctx.newPromise().addListener(this));
  }

  @Override
  public void operationComplete(ChannelFuture write) {
    Throwable cause = write.cause();
    for (Entry entry : entries) {
      if (cause == null) {
        entry.promise.trySuccess();
      } else {
        entry.promise.tryFailure(cause);
      }
    }
    if (cause != null) {
      for (int i = entries.size(); i < writes; i++) {
        write.channel().voidPromise().tryFailure(cause);
      }
    }
  }

  private void writeBytes(ChannelHandlerContext ctx, ChannelPromise promise) {
    ByteBuf frames;
    try {
      frames = Buffers.trim(ctx.alloc(), takeBytes());
    } catch (RuntimeException | Error noMemory) {
      promise.tryFailure(noMemory);
      return;
    }
    ctx.write(frames, promise);
  }

  private ByteBuf takeBytes() {
    ByteBuf taken = bytes;
    bytes = Unpooled.EMPTY_BUFFER;
    return taken;
  }

  private List<Entry> entries() {
    if (entries.isEmpty()) {
      entries = new ArrayList<>();
    }
    return entries;
  }

  /** Closes up the frames that were cancelled. From here on, no other can be. */
  private void dropCancelled() {
    int dropped = 0;
    int settled = 0;
    for (Entry entry : entries) {
      if (!entry.promise.setUncancellable()) {
        moveDown(settled, entry.start, dropped);
        dropped += entry.end - entry.start;
        settled = entry.end;
      }
    }
    moveDown(settled, size, dropped);
    bytes.writerIndex(size - dropped);
  }

  /** Byte by byte: the ranges may overlap, and this way needs no allocation that could fail. */
  private void moveDown(int from, int to, int distance) {
    if (distance != 0) {
      for (int i = from; i < to; i++) {
        bytes.setByte(i - distance, bytes.getByte(i));
      }
    }
  }
}
