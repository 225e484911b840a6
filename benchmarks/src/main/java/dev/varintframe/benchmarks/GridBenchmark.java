package dev.varintframe.benchmarks;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.PooledByteBufAllocator;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.MessageToByteEncoder;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.annotations.Warmup;
import org.openjdk.jmh.infra.BenchmarkParams;

/** Time for each frame in the plain pair, beside Netty's handlers for the same wire format. */
// With large frames, the code for each read runs rarely, so the JIT needs longer.
@Warmup(iterations = 9, time = 250, timeUnit = TimeUnit.MILLISECONDS)
public class GridBenchmark extends Settings {
  private static final int FRAMES = 256;
  private static final int READ_SIZE = 16 << 10;

  @Param({"OURS", "NETTY"})
  public String contender;

  @Param public WireFormat format;

  /** The size of every payload, or the smallest and the largest, such as 20-200. */
  @Param({"12", "200", "8000", "50000"})
  public String size;

  /** Whether to use Netty 4.1's default allocator. */
  @Param({"false", "true"})
  public boolean pooled;

  private Rig rig;
  private ByteBuf stream;
  private List<ByteBuf> requests;
  private byte[] message;

  @Setup
  public void prove(BenchmarkParams params) throws IOException {
    boolean ours = contender.equals("OURS");
    int[] range = Arrays.stream(size.split("-", -1)).mapToInt(Integer::parseInt).toArray();
    List<byte[]> payloads =
        Workloads.frames(FRAMES, random -> random.nextInt(range[0], range[range.length - 1] + 1));
    boolean decodes = !params.getBenchmark().endsWith("encode");
    rig = decodes ? new Rig(format.decoder(ours)) : new Rig(format.encoder(ours), new Encoder());
    if (pooled) {
      rig.pipeline().channel().config().setAllocator(PooledByteBufAllocator.DEFAULT);
    }
    stream = Workloads.direct(Workloads.join(payloads.stream().map(format::wire).toList()));
    requests = payloads.stream().map(format::wire).map(Workloads::direct).toList();
    message = format.written(ours, payloads.get(0));
    if (decodes) {
      Rig.requireSame(
          payloads.stream().map(payload -> format.delivered(ours, payload)).toList(),
          rig.capture(params.getBenchmark().endsWith("decode") ? this::decode : this::decodeApart));
    } else {
      Rig.requireSame(
          List.of(format.wire(payloads.get(0))), List.of(rig.captureJoined(this::encode)));
    }
  }

  @TearDown
  public void check() {
    rig.requireNoError();
  }

  @Benchmark
  @OperationsPerInvocation(FRAMES)
  public long decode() {
    rig.feed(stream, READ_SIZE);
    return rig.bytes();
  }

  /** Each frame ends a read, as it does when a peer waits for every reply. */
  @Benchmark
  @OperationsPerInvocation(FRAMES)
  public long decodeApart() {
    for (ByteBuf request : requests) {
      rig.feed(request, READ_SIZE);
    }
    return rig.bytes();
  }

  /** This times the application's encoder too, because its buffer is ours to release or reuse. */
  @Benchmark
  public long encode() {
    rig.write(message);
    return rig.bytes();
  }

  private static final class Encoder extends MessageToByteEncoder<byte[]> {
    @Override
    protected void encode(ChannelHandlerContext ctx, byte[] message, ByteBuf out) {
      out.writeBytes(message);
    }
  }
}
