package dev.varintframe.benchmarks;

import dev.varintframe.frame.BatchingVarIntFrameEncoder;
import dev.varintframe.frame.Framing;
import dev.varintframe.frame.ParsingVarIntFrameDecoder;
import dev.varintframe.frame.VarIntFrameDecoder;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.handler.codec.LengthFieldBasedFrameDecoder;
import io.netty.handler.codec.LengthFieldPrepender;
import java.io.ByteArrayOutputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.util.Collections;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.infra.BenchmarkParams;

/** Time for each small frame with a four-byte length, beside Netty's length field pair. */
public class FixedWidthBenchmark extends Settings {
  private static final int FRAMES = 32_768;
  private static final int PER_FLUSH = 64;
  private static final Framing FOUR = Framing.fixedWidth(4);

  @Param({"OURS", "NETTY"})
  public String contender;

  @Param("")
  public String recording;

  private Rig rig;
  private ByteBuf stream;
  private ByteBuf payload;
  private long digest;

  @Setup
  public void prove(BenchmarkParams params) throws IOException {
    List<byte[]> frames = Workloads.game(FRAMES, recording);
    stream = Workloads.direct(wire(frames));
    payload = Workloads.direct(SmallPacket.example().payload());
    boolean ours = contender.equals("OURS");
    ChannelHandler nettysDecoder = new LengthFieldBasedFrameDecoder(8 << 20, 0, 4, 0, 4);
    if (params.getBenchmark().endsWith("decode")) {
      rig = new Rig(ours ? new VarIntFrameDecoder(FOUR) : nettysDecoder);
      Rig.requireSame(frames, rig.capture(this::decode));
    } else if (params.getBenchmark().endsWith("parse")) {
      rig =
          ours
              ? new Rig(new ParsingVarIntFrameDecoder(FOUR, this::digest))
              : new Rig(nettysDecoder, new FrameHandler());
      long actual = parse();
      digest = 0;
      frames.forEach(frame -> digest(Unpooled.wrappedBuffer(frame)));
      require(actual == digest, "the contender parsed other frames than expected");
    } else {
      rig = new Rig(ours ? new BatchingVarIntFrameEncoder(FOUR) : new LengthFieldPrepender(4));
      byte[] expected = wire(Collections.nCopies(PER_FLUSH, SmallPacket.example().payload()));
      Rig.requireSame(List.of(expected), List.of(rig.captureJoined(this::write)));
    }
  }

  @TearDown
  public void check() {
    rig.requireNoError();
  }

  @Benchmark
  @OperationsPerInvocation(FRAMES)
  public long decode() {
    rig.feed(stream, 1460);
    return rig.bytes();
  }

  /** Takes each frame's first byte and size into a digest. */
  @Benchmark
  @OperationsPerInvocation(FRAMES)
  public long parse() {
    digest = 0;
    rig.feed(stream, 1460);
    return digest;
  }

  @Benchmark
  @OperationsPerInvocation(PER_FLUSH)
  public long write() {
    for (int i = 0; i < PER_FLUSH; i++) {
      rig.write(payload.retain().readerIndex(0));
    }
    rig.pipeline().flush();
    return rig.bytes();
  }

  private @Nullable Object digest(ByteBuf frame) {
    digest = digest * 31 + frame.readByte() + 256L * frame.readableBytes();
    return null;
  }

  private static byte[] wire(List<byte[]> frames) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    DataOutputStream out = new DataOutputStream(bytes);
    for (byte[] frame : frames) {
      out.writeInt(frame.length);
      out.write(frame);
    }
    return bytes.toByteArray();
  }

  private final class FrameHandler extends ChannelInboundHandlerAdapter {
    @Override
    public void channelRead(ChannelHandlerContext ctx, Object frame) {
      digest((ByteBuf) frame);
      ((ByteBuf) frame).release();
    }
  }
}
