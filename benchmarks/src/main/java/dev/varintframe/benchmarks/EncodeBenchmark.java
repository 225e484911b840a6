package dev.varintframe.benchmarks;

import dev.varintframe.frame.Framing;
import dev.varintframe.frame.StreamingVarIntFrameEncoder;
import dev.varintframe.frame.VarIntFrameEncoder;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.handler.codec.protobuf.ProtobufVarint32LengthFieldPrepender;
import java.util.List;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.TearDown;

/** Time to frame one payload and release the result. */
public class EncodeBenchmark extends Settings {
  @Param({"OURS", "OURS_STREAMING", "NETTY"})
  public String contender;

  @Param({"12", "128", "4096", "65536"})
  public int size;

  private Rig rig;
  private ByteBuf payload;

  @Setup
  public void prove() {
    List<byte[]> frames = Workloads.frames(1, random -> size);
    payload = ByteBufAllocator.DEFAULT.directBuffer(size).writeBytes(frames.get(0));
    rig =
        new Rig(
            switch (contender) {
              case "OURS" -> new VarIntFrameEncoder();
              case "OURS_STREAMING" -> new StreamingVarIntFrameEncoder(Framing.defaults());
              default -> new ProtobufVarint32LengthFieldPrepender();
            });
    Rig.requireSame(List.of(Workloads.wire(frames)), rig.capture(this::encode));
  }

  @TearDown
  public void check() {
    rig.requireNoError();
  }

  @Benchmark
  public long encode() {
    rig.write(payload.retain().readerIndex(0));
    return rig.bytes();
  }
}
