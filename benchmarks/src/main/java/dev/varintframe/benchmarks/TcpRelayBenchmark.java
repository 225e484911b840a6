package dev.varintframe.benchmarks;

import dev.varintframe.frame.BatchingVarIntFrameEncoder;
import dev.varintframe.frame.Framing;
import dev.varintframe.frame.RelayingVarIntFrameDecoder;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.handler.codec.protobuf.ProtobufVarint32LengthFieldPrepender;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import net.md_5.bungee.protocol.Varint21FrameDecoder;
import org.jspecify.annotations.Nullable;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.annotations.Warmup;

/** Time for each frame of game traffic relayed from one loopback socket to another. */
@Warmup(iterations = 5, time = 400, timeUnit = TimeUnit.MILLISECONDS)
public class TcpRelayBenchmark extends Settings {
  private static final int FRAMES = 262_144;

  public enum Contender {
    /** The relaying decoder, whose filter looks at each frame, and the batching encoder. */
    OURS,
    BUNGEECORD_AND_NETTY,
    /** The floor: bytes pass as they were read, with no framing. */
    UNFRAMED;

    ChannelHandler decoder() {
      return switch (this) {
        case OURS ->
            new RelayingVarIntFrameDecoder(Framing.minecraft(), frame -> frame.getByte(0) == 3);
        case BUNGEECORD_AND_NETTY -> new Varint21FrameDecoder();
        case UNFRAMED -> new ChannelInboundHandlerAdapter();
      };
    }

    ChannelHandler encoder() {
      return switch (this) {
        case OURS -> new BatchingVarIntFrameEncoder(Framing.minecraft());
        case BUNGEECORD_AND_NETTY -> new ProtobufVarint32LengthFieldPrepender();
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
    out = loopback.connect(pipeline -> pipeline.addLast(contender.encoder()));
    in =
        loopback.connect(
            pipeline -> pipeline.addLast(contender.decoder(), new Relay(out.channel())));
    ByteArrayOutputStream received = new ByteArrayOutputStream();
    pass(received);
    Rig.requireSame(List.of(wire), List.of(received.toByteArray()));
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

  private void pass(@Nullable ByteArrayOutputStream received) throws Exception {
    Future<Integer> sent = source.submit(() -> in.socket().write(stream.clear()));
    loopback.receive(out.socket(), FRAMES, null, received);
    sent.get();
  }
}
