package dev.varintframe.example.client;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import java.io.IOException;
import java.nio.channels.ClosedChannelException;
import java.util.Objects;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import org.HdrHistogram.Recorder;
import org.jspecify.annotations.Nullable;

/**
 * One connection of a load run. Each frame is a different window on this connection's random bytes,
 * so a reply that is damaged, out of order or another connection's does not match.
 */
final class LoadConnection extends ChannelInboundHandlerAdapter {
  private static final int WINDOWS = 4093;

  private final int size;
  private final ByteBuf pattern;
  private final long[] sentAt;
  private final Recorder latencies;
  private final CompletableFuture<Void> failure;
  private final CompletableFuture<Void> allAnswered = new CompletableFuture<>();
  private @Nullable ChannelHandlerContext context;
  private volatile boolean sending;
  private long sent;
  private long answered;

  LoadConnection(
      int seed, int size, int inFlight, Recorder latencies, CompletableFuture<Void> failure) {
    byte[] bytes = new byte[size + WINDOWS];
    new Random(seed).nextBytes(bytes);
    this.size = size;
    this.latencies = latencies;
    this.failure = failure;
    pattern = Unpooled.wrappedBuffer(bytes);
    sentAt = new long[inFlight];
  }

  void start() {
    sending = true;
    proceedLater();
  }

  /** Sends no more. The result completes when every frame has been answered. */
  CompletableFuture<Void> stop() {
    sending = false;
    proceedLater();
    return allAnswered;
  }

  /** The decoder's parser. */
  @Nullable Object check(ByteBuf reply) {
    if (answered == sent
        || reply.readableBytes() != size
        || !ByteBufUtil.equals(reply, 0, pattern, (int) (answered % WINDOWS), size)) {
      failure.completeExceptionally(
          new IOException("reply " + (answered + 1) + " differs from the frame that was sent"));
    } else {
      latencies.recordValue(System.nanoTime() - sentAt[(int) (answered++ % sentAt.length)]);
    }
    return null;
  }

  @Override
  public void handlerAdded(ChannelHandlerContext ctx) {
    context = ctx;
  }

  @Override
  public void channelReadComplete(ChannelHandlerContext ctx) {
    proceed(ctx);
  }

  @Override
  public void channelWritabilityChanged(ChannelHandlerContext ctx) {
    if (ctx.channel().isWritable()) {
      proceedLater();
    }
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext ctx, Throwable cause) {
    failure.completeExceptionally(cause);
  }

  @Override
  public void channelInactive(ChannelHandlerContext ctx) {
    failure.completeExceptionally(new ClosedChannelException());
  }

  private void proceedLater() {
    ChannelHandlerContext ctx = Objects.requireNonNull(context);
    ctx.executor().execute(() -> proceed(ctx));
  }

  private void proceed(ChannelHandlerContext ctx) {
    while (sending && sent - answered < sentAt.length && ctx.channel().isWritable()) {
      int window = (int) (sent % WINDOWS);
      sentAt[(int) (sent++ % sentAt.length)] = System.nanoTime();
      ctx.write(pattern.retainedSlice(window, size), ctx.voidPromise());
    }
    ctx.flush();
    if (!sending && sent > 0 && answered == sent) {
      allAnswered.complete(null);
    }
  }
}
