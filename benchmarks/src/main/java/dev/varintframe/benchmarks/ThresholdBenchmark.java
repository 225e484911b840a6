package dev.varintframe.benchmarks;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.ByteBufUtil;
import java.nio.ByteBuffer;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Setup;

/** The encoder's two ways to join a prefix to a payload, up to what a socket write asks of them. */
public class ThresholdBenchmark extends Settings {
  @Param({"COMPOSE", "COPY"})
  public String contender;

  @Param({"2048", "4096", "8192", "16384"})
  public int size;

  private final ByteBufAllocator alloc = ByteBufAllocator.DEFAULT;
  private ByteBuf payload;
  private boolean copies;

  @Setup
  public void prove() {
    payload = alloc.directBuffer(size).writeBytes(Workloads.frames(1, random -> size).get(0));
    copies = contender.equals("COPY");
    ByteBuf frame = frame();
    require(frame.readShort() == size && ByteBufUtil.equals(frame, payload), "wrong frame");
    frame.release();
  }

  @Benchmark
  public int join() {
    ByteBuf frame = frame();
    int bytes = 0;
    if (frame.nioBufferCount() == 1) {
      bytes = frame.internalNioBuffer(0, frame.readableBytes()).remaining();
    } else {
      for (ByteBuffer part : frame.nioBuffers()) {
        bytes += part.remaining();
      }
    }
    frame.release();
    return bytes;
  }

  private ByteBuf frame() {
    if (copies) {
      return alloc.ioBuffer(2 + size).writeShort(size).writeBytes(payload, 0, size);
    }
    return alloc
        .compositeBuffer(2)
        .addComponent(true, alloc.ioBuffer(2).writeShort(size))
        .addComponent(true, payload.retainedSlice());
  }
}
