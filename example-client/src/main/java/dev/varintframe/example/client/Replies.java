package dev.varintframe.example.client;

import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.SimpleChannelInboundHandler;
import java.io.IOException;
import java.nio.channels.ClosedChannelException;
import java.time.Duration;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Gives each frame to a consumer, and lets the main thread wait for a number of them. */
final class Replies extends SimpleChannelInboundHandler<ByteBuf> {
  static final Duration PATIENCE = Duration.ofSeconds(10);

  private final Consumer<ByteBuf> consumer;
  private long received;
  private @Nullable String failure;

  Replies(Consumer<ByteBuf> consumer) {
    this.consumer = consumer;
  }

  static String describe(Throwable cause) {
    if (cause instanceof ClosedChannelException) {
      return "the server closed the connection";
    }
    return cause.getMessage() != null ? cause.getMessage() : cause.toString();
  }

  synchronized void await(long expected) throws IOException, InterruptedException {
    while (received < expected) {
      if (failure != null) {
        throw new IOException(
            expected == 1
                ? failure
                : failure + " (" + received + " of " + expected + " replies came)");
      }
      long before = received;
      long deadline = System.nanoTime() + PATIENCE.toNanos();
      wait(PATIENCE.toMillis() + 1);
      if (received == before && System.nanoTime() - deadline >= 0) {
        fail("no reply for " + PATIENCE.toSeconds() + " seconds");
      }
    }
  }

  @Override
  protected synchronized void channelRead0(ChannelHandlerContext ctx, ByteBuf frame) {
    consumer.accept(frame);
    received++;
    notifyAll();
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext ctx, Throwable cause) {
    fail(describe(cause));
    ctx.close();
  }

  @Override
  public void channelInactive(ChannelHandlerContext ctx) {
    fail(describe(new ClosedChannelException()));
  }

  private synchronized void fail(String reason) {
    if (failure == null) {
      failure = reason;
    }
    notifyAll();
  }
}
