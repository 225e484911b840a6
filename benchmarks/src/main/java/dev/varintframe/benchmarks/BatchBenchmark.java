package dev.varintframe.benchmarks;

import io.netty.handler.codec.protobuf.ProtobufVarint32LengthFieldPrepender;
import java.io.IOException;
import java.util.Collections;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.TearDown;

/**
 * Time for each 12-byte packet, from an object to the end of a compressed pipeline with no socket.
 */
public class BatchBenchmark extends Settings {
  private static final int PER_FLUSH = 64;

  @Param({"OURS", "NETTY"})
  public String contender;

  private final SmallPacket packet = SmallPacket.example();
  private Rig rig;

  @Setup
  public void prove() throws IOException {
    rig =
        contender.equals("OURS")
            ? new Rig(SmallPacket.ourEncoders())
            : new Rig(new ProtobufVarint32LengthFieldPrepender(), new SmallPacket.Encoder());
    Rig.requireSame(
        Collections.nCopies(PER_FLUSH, packet.payload()),
        Workloads.unframe(rig.captureJoined(this::write)));
  }

  @TearDown
  public void check() {
    rig.requireNoError();
  }

  @Benchmark
  @OperationsPerInvocation(PER_FLUSH)
  public long write() {
    for (int i = 0; i < PER_FLUSH; i++) {
      rig.write(packet);
    }
    rig.pipeline().flush();
    return rig.bytes();
  }
}
