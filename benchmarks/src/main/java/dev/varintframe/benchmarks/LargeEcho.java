package dev.varintframe.benchmarks;

import dev.varintframe.frame.Framing;
import dev.varintframe.frame.StreamingVarIntFrameDecoder;
import dev.varintframe.frame.StreamingVarIntFrameEncoder;
import io.netty.buffer.UnpooledByteBufAllocator;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;

/**
 * The time and the buffer memory that the streaming pair takes to echo one large frame over
 * loopback.
 */
final class LargeEcho extends ChannelInboundHandlerAdapter {
  private static final int BLOCK = 1_000_000;
  private static final int ROUNDS = 5;

  /** It has no pool, so its count is exactly the buffers that are alive. */
  private final UnpooledByteBufAllocator alloc = new UnpooledByteBufAllocator(true);

  private volatile long peak;

  private LargeEcho() {}

  static String table() throws IOException, InterruptedException, ExecutionException {
    new LargeEcho().echo(200);
    return "\n### One large frame, echoed over TCP\n\n| frame | time | most buffer memory |\n| --- | --: | --: |\n"
        + row(100)
        + row(1000);
  }

  @Override
  @SuppressWarnings("NonAtomicVolatileUpdate") // Only the event loop writes it.
  public void channelRead(ChannelHandlerContext ctx, Object piece) {
    peak = Math.max(peak, alloc.metric().usedDirectMemory() + alloc.metric().usedHeapMemory());
    ctx.writeAndFlush(piece, ctx.voidPromise());
  }

  @Override
  public void channelWritabilityChanged(ChannelHandlerContext ctx) {
    ctx.channel().config().setAutoRead(ctx.channel().isWritable());
  }

  private static String row(int blocks)
      throws IOException, InterruptedException, ExecutionException {
    long[] nanos = new long[ROUNDS];
    long peak = 0;
    for (int i = 0; i < ROUNDS; i++) {
      LargeEcho echo = new LargeEcho();
      nanos[i] = echo.echo(blocks);
      peak = Math.max(peak, echo.peak);
    }
    Arrays.sort(nanos);
    return Tables.format(
        "| %,d MB | %,.0f ms | %,d KiB |\n", blocks, nanos[ROUNDS / 2] / 1e6, peak / 1024);
  }

  /** Checks every byte of the echo, and returns the time that it took. */
  private long echo(int blocks) throws IOException, InterruptedException, ExecutionException {
    Framing framing = Framing.fixedWidth(4).withMaxFrameLength(Integer.MAX_VALUE);
    Loopback loopback = new Loopback();
    try {
      var socket =
          loopback
              .connect(
                  pipeline -> {
                    pipeline.channel().config().setAllocator(alloc);
                    pipeline.addLast(
                        new StreamingVarIntFrameDecoder(framing, 65_536),
                        new StreamingVarIntFrameEncoder(framing),
                        this);
                  })
              .socket();
      ByteBuffer prefix = ByteBuffer.allocate(4).putInt(0, blocks * BLOCK);
      ByteBuffer block =
          ByteBuffer.allocateDirect(BLOCK).put(0, Workloads.frames(1, random -> BLOCK).get(0));
      FutureTask<Boolean> sender =
          new FutureTask<>(
              () -> {
                socket.write(prefix.duplicate());
                for (int i = 0; i < blocks; i++) {
                  socket.write(block.duplicate());
                }
                return true;
              });
      long start = System.nanoTime();
      new Thread(sender).start();
      ByteBuffer received = ByteBuffer.allocateDirect(BLOCK);
      for (int i = -1; i < blocks; i++) {
        ByteBuffer expected = i < 0 ? prefix : block;
        for (received.clear().limit(expected.capacity()); received.hasRemaining(); ) {
          Settings.require(socket.read(received) >= 0, "the connection closed during the echo");
        }
        Settings.require(received.flip().equals(expected), "the echo differs");
      }
      sender.get();
      return System.nanoTime() - start;
    } finally {
      loopback.close();
    }
  }
}
