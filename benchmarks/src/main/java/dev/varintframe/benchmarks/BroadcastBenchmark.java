package dev.varintframe.benchmarks;

import dev.varintframe.frame.EncodedFrames;
import dev.varintframe.frame.Framing;
import dev.varintframe.frame.VarIntFrameEncoder;
import dev.varintframe.minecraft.Compression;
import dev.varintframe.minecraft.CompressionEncoder;
import dev.varintframe.minecraft.Zlib;
import io.netty.buffer.ByteBuf;
import java.io.IOException;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.TearDown;

/** Time to send one packet of about 30 kB to 100 compressed channels, in memory. */
public class BroadcastBenchmark extends Settings {
  private static final int CHANNELS = 100;
  private static final int SIZE = 30_000;
  private static final int THRESHOLD = 256;

  @Param({"OURS", "WRITE_TO_EACH"})
  public String contender;

  @Param("")
  public String recording;

  private final Compression compression = Compression.defaults().withZlib(Zlib.LIBDEFLATE);
  private List<Rig> rigs;
  private ByteBuf packet;

  @Setup
  public void prove() throws IOException {
    byte[] bytes =
        Collections.min(
            Workloads.largePackets(49, recording),
            Comparator.comparingInt(candidate -> Math.abs(candidate.length - SIZE)));
    packet = Workloads.direct(bytes);
    rigs = Stream.generate(this::channel).limit(CHANNELS).toList();
    for (Rig rig : rigs) {
      byte[] wire = Workloads.join(rig.capture(this::broadcast));
      Rig.requireSame(List.of(bytes), Workloads.unpack(Workloads.unframe(wire)));
    }
  }

  @TearDown
  public void check() {
    rigs.forEach(Rig::requireNoError);
  }

  @Benchmark
  public void broadcast() {
    if (contender.equals("OURS")) {
      EncodedFrames frames =
          compression.encode(Framing.minecraft(), THRESHOLD, packet.retainedDuplicate());
      rigs.forEach(rig -> rig.write(frames.retainedDuplicate()));
      frames.release();
    } else {
      rigs.forEach(rig -> rig.write(packet.retainedDuplicate()));
    }
  }

  private Rig channel() {
    return new Rig(
        new VarIntFrameEncoder(Framing.minecraft()),
        new CompressionEncoder(compression, THRESHOLD));
  }
}
