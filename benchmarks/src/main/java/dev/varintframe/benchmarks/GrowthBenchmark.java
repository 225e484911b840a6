package dev.varintframe.benchmarks;

import dev.varintframe.frame.VarIntFrameDecoder;
import io.netty.buffer.ByteBuf;
import java.util.List;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.TearDown;

/** Time to decode a whole stream, at one size and at ten times that size. */
public class GrowthBenchmark extends Settings {
  public enum Work {
    SIZE_BYTE_BY_BYTE,
    SIZE_IN_SEGMENTS,
    COUNT_BYTE_BY_BYTE,
    COUNT_IN_ONE_READ
  }

  @Param public Work work;

  @Param({"1", "10"})
  public int scale;

  private Rig rig;
  private ByteBuf stream;
  private int readSize;

  @Setup
  public void prove() {
    List<byte[]> frames =
        switch (work) {
          case SIZE_BYTE_BY_BYTE, SIZE_IN_SEGMENTS -> Workloads.frames(1, random -> 50_000 * scale);
          case COUNT_BYTE_BY_BYTE, COUNT_IN_ONE_READ ->
              Workloads.frames(2_000 * scale, random -> 12);
        };
    stream = Workloads.direct(Workloads.wire(frames));
    readSize =
        switch (work) {
          case SIZE_BYTE_BY_BYTE, COUNT_BYTE_BY_BYTE -> 1;
          case SIZE_IN_SEGMENTS -> 1460;
          case COUNT_IN_ONE_READ -> stream.writerIndex();
        };
    rig = new Rig(new VarIntFrameDecoder());
    Rig.requireSame(frames, rig.capture(this::decode));
  }

  @TearDown
  public void check() {
    rig.requireNoError();
  }

  @Benchmark
  public long decode() {
    rig.feed(stream, readSize);
    return rig.bytes();
  }
}
