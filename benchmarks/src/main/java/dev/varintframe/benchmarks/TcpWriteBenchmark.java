package dev.varintframe.benchmarks;

import dev.varintframe.frame.Framing;
import dev.varintframe.frame.VarIntFrameEncoder;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelPipeline;
import io.netty.handler.codec.protobuf.ProtobufVarint32LengthFieldPrepender;
import io.netty.handler.flush.FlushConsolidationHandler;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.security.GeneralSecurityException;
import java.util.Collections;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.annotations.Warmup;

/**
 * Time for each 12-byte packet, from an object to a compressed loopback connection, until the
 * receiver has counted it.
 */
@Warmup(iterations = 5, time = 400, timeUnit = TimeUnit.MILLISECONDS)
public class TcpWriteBenchmark extends Settings {
  private static final int PACKETS = 8192;

  public enum Contender {
    OURS,
    /** Only the prepender is swapped for our plain encoder. */
    OURS_SWAPPED,

    NETTY,
    OURS_CONSOLIDATED,
    NETTY_CONSOLIDATED
  }

  @Param public Contender contender;

  @Param({"64", "1"})
  public int perFlush;

  private final SmallPacket move = SmallPacket.example();
  private final Sender sender = new Sender();
  private Loopback loopback;
  private Loopback.Link link;

  @Setup
  public void prove() throws IOException, GeneralSecurityException {
    loopback = new Loopback();
    link = loopback.connect(this::setUp);
    ByteArrayOutputStream received = new ByteArrayOutputStream();
    pass(received);

    Rig.requireSame(
        Collections.nCopies(PACKETS, move.payload()), Workloads.unframe(received.toByteArray()));
  }

  @TearDown
  public void close() throws IOException {
    loopback.close();
  }

  @Benchmark
  @OperationsPerInvocation(PACKETS)
  public void send() throws IOException, GeneralSecurityException {
    pass(null);
  }

  private void setUp(ChannelPipeline pipeline) {
    Framing framing = Framing.minecraft();
    switch (contender) {
      case OURS, OURS_CONSOLIDATED -> pipeline.addLast(SmallPacket.ourEncoders());
      case OURS_SWAPPED ->
          pipeline.addLast(new VarIntFrameEncoder(framing), new SmallPacket.Encoder());
      case NETTY, NETTY_CONSOLIDATED ->
          pipeline.addLast(new ProtobufVarint32LengthFieldPrepender(), new SmallPacket.Encoder());
    }
    if (contender == Contender.OURS_CONSOLIDATED || contender == Contender.NETTY_CONSOLIDATED) {
      pipeline.addLast(new FlushConsolidationHandler(256, true));
    }
    pipeline.addLast(sender);
  }

  private void pass(@Nullable ByteArrayOutputStream received)
      throws IOException, GeneralSecurityException {
    link.channel().eventLoop().execute(() -> sender.start(link.channel()));
    loopback.receive(link.socket(), PACKETS, null, received);
  }

  private final class Sender extends ChannelInboundHandlerAdapter {
    private int left;
    private boolean sending;

    void start(Channel channel) {
      left = PACKETS;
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
          channel.write(move, channel.voidPromise());
        }
        channel.flush();
      }
      sending = false;
    }
  }
}
