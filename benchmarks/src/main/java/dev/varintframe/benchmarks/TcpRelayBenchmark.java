package dev.varintframe.benchmarks;

import dev.varintframe.frame.Framing;
import dev.varintframe.frame.VarIntFrameDecoder;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.zip.CRC32;
import net.md_5.bungee.protocol.Varint21FrameDecoder;
import org.jspecify.annotations.Nullable;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.annotations.Warmup;

/** Time for each frame of game traffic relayed from one loopback socket to another. */
@Warmup(iterations = 3, time = 1)
public class TcpRelayBenchmark extends Settings {
  private static final int FRAMES = 262_144;

  public enum Contender {
    /** The plain decoder and the batching encoder. */
    OURS,
    BUNGEECORD_AND_NETTY,
    BUNGEECORD_AND_PREFIX_BUFFER,
    /** The floor: bytes pass as they were read, with no framing. */
    UNFRAMED;

    ChannelHandler decoder() {
      return switch (this) {
        case OURS -> new VarIntFrameDecoder(Framing.minecraft());
        case BUNGEECORD_AND_NETTY, BUNGEECORD_AND_PREFIX_BUFFER -> new Varint21FrameDecoder();
        case UNFRAMED -> new ChannelInboundHandlerAdapter();
      };
    }

    ChannelHandler encoder() {
      return switch (this) {
        case OURS -> TcpEncoder.OURS_BATCHING.create();
        case BUNGEECORD_AND_NETTY -> TcpEncoder.NETTY.create();
        case BUNGEECORD_AND_PREFIX_BUFFER -> TcpEncoder.PREFIX_BUFFER.create();
        case UNFRAMED -> new ChannelInboundHandlerAdapter();
      };
    }
  }

  @Param public Contender contender;

  @Param("")
  public String recording;

  private ExecutorService source;
  private Loopback loopback;
  private Loopback.Link in;
  private Loopback.Link out;
  private ByteBuffer stream;

  @Setup
  public void prove() throws Exception {
    byte[] wire = Workloads.wire(Workloads.game(FRAMES, recording));
    stream = ByteBuffer.allocateDirect(wire.length).put(wire);
    source = Executors.newSingleThreadExecutor();
    loopback = new Loopback();
    out = loopback.connect(contender.encoder());
    in = loopback.connect(contender.decoder(), new Relay(out.channel()));
    CRC32 checksum = new CRC32();
    pass(checksum);
    Loopback.requireChecksum(wire, checksum);
  }

  @TearDown
  public void close() throws IOException {
    source.shutdownNow();
    loopback.close();
  }

  @Benchmark
  @OperationsPerInvocation(FRAMES)
  public void relay() throws Exception {
    pass(null);
  }

  private void pass(@Nullable CRC32 checksum)
      throws IOException, ExecutionException, InterruptedException {
    Future<Integer> sent = source.submit(() -> in.socket().write(stream.clear()));
    loopback.receive(out.socket(), FRAMES, checksum);
    sent.get();
  }

  /** Flushes when the other side fills up and at the end of each read cycle. */
  private static final class Relay extends ChannelInboundHandlerAdapter {
    private final Channel target;

    Relay(Channel target) {
      this.target = target;
    }

    @Override
    public void channelRead(ChannelHandlerContext ctx, Object frame) {
      target.write(frame, target.voidPromise());
      if (!target.isWritable()) {
        target.flush();
      }
    }

    @Override
    public void channelReadComplete(ChannelHandlerContext ctx) {
      target.flush();
    }
  }
}
