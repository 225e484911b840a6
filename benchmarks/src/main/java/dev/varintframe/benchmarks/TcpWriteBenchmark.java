package dev.varintframe.benchmarks;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import java.io.IOException;
import java.util.Collections;
import java.util.zip.CRC32;
import org.jspecify.annotations.Nullable;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.annotations.Warmup;

/** Time for each frame written to a loopback socket, until the receiver has counted it. */
@Warmup(iterations = 3, time = 1)
public class TcpWriteBenchmark extends Settings {
  private static final int FRAMES = 65_536;

  @Param public TcpEncoder contender;

  @Param({"12", "128"})
  public int size;

  @Param({"64", "1"})
  public int perFlush;

  private final Sender sender = new Sender();
  private Loopback loopback;
  private Loopback.Link link;
  private ByteBuf payload;

  @Setup
  public void prove() throws IOException {
    byte[] bytes = Workloads.frames(1, random -> size).get(0);
    payload = ByteBufAllocator.DEFAULT.directBuffer(size).writeBytes(bytes);
    loopback = new Loopback();
    link = loopback.connect(contender.create(), sender);
    CRC32 checksum = new CRC32();
    pass(checksum);
    Loopback.requireChecksum(Workloads.wire(Collections.nCopies(FRAMES, bytes)), checksum);
  }

  @TearDown
  public void close() throws IOException {
    loopback.close();
  }

  @Benchmark
  @OperationsPerInvocation(FRAMES)
  public void send() throws IOException {
    pass(null);
  }

  private void pass(@Nullable CRC32 checksum) throws IOException {
    link.channel().eventLoop().execute(() -> sender.start(link.channel()));
    loopback.receive(link.socket(), FRAMES, checksum);
  }

  private final class Sender extends ChannelInboundHandlerAdapter {
    private int left;
    private boolean sending;

    void start(Channel channel) {
      left = FRAMES;
      sendWhileWritable(channel);
    }

    @Override
    public void channelWritabilityChanged(ChannelHandlerContext ctx) {
      if (!sending) {
        sendWhileWritable(ctx.channel());
      }
    }

    private void sendWhileWritable(Channel channel) {
      sending = true;
      for (; left > 0 && channel.isWritable(); left -= perFlush) {
        for (int i = 0; i < perFlush; i++) {
          channel.write(payload.retainedDuplicate(), channel.voidPromise());
        }
        channel.flush();
      }
      sending = false;
    }
  }
}
