package dev.varintframe.internal.write;

import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelPromise;
import java.util.ArrayList;
import java.util.List;

/** Frames that share one buffer and one write, and the promises that wait for that write. */
public final class Batch implements ChannelFutureListener {
  /** A frame's promise and its place in the buffer. Void promises need neither. */
  private record Entry(ChannelPromise promise, int start, int end) {}

  private final ByteBuf bytes;
  private final List<Entry> entries = new ArrayList<>();
  private final ChannelPromise firstPromise;
  private int frames;

  public Batch(ByteBuf bytes, ChannelPromise firstPromise) {
    this.bytes = bytes;
    this.firstPromise = firstPromise;
  }

  public ByteBuf bytes() {
    return bytes;
  }

  /** Records that the bytes from {@code start} to the end are one more frame. */
  public void add(ChannelPromise promise, int start) {
    frames++;
    if (!promise.isVoid()) {
      entries.add(new Entry(promise, start, bytes.writerIndex()));
    }
  }

  public void write(ChannelHandlerContext ctx) {
    if (frames == 1 && !firstPromise.isDone()) {
      ctx.write(bytes, firstPromise);
      return;
    }
    dropCancelled();
    ctx.write(bytes, ctx.newPromise().addListener(this));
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
      for (int i = entries.size(); i < frames; i++) {
        write.channel().voidPromise().tryFailure(cause);
      }
    }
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
    moveDown(settled, bytes.writerIndex(), dropped);
    bytes.writerIndex(bytes.writerIndex() - dropped);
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
