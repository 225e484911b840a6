package dev.varintframe.benchmarks;

import com.google.protobuf.CodedInputStream;
import dev.varintframe.frame.ParsingVarIntFrameDecoder;
import dev.varintframe.frame.VarIntFrameEncoder;
import dev.varintframe.minecraft.Compression;
import dev.varintframe.number.VarInts;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.infra.BenchmarkParams;

/**
 * Time to take each game packet's data length, id and size into a digest. The message object is
 * reused, so any allocation is the decoder's. The peers' handlers are the barest that Netty allows.
 */
public class ParseBenchmark extends Settings {
  private static final int FRAMES = 32_768;

  @Param({"OURS", "NETTY", "BUNGEECORD"})
  public DecodeBenchmark.Contender contender;

  @Param("")
  public String recording;

  private final Header header = new Header();
  private Rig rig;
  private ByteBuf stream;
  private long digest;

  @Setup
  public void prove(BenchmarkParams params) throws IOException {
    boolean passing = params.getBenchmark().endsWith("pass");
    List<byte[]> frames =
        passing ? Workloads.plainPackets(FRAMES, recording) : Workloads.game(FRAMES, recording);
    stream = Workloads.direct(Workloads.wire(frames));
    rig = passing ? passingRig() : handlingRig();
    long actual = feed();
    digest = 0;
    for (byte[] frame : frames) {
      CodedInputStream in = CodedInputStream.newInstance(frame);
      header.dataLength = in.readRawVarint32();
      header.id = in.isAtEnd() ? -1 : in.readRawVarint32();
      header.size = frame.length - in.getTotalBytesRead();
      digest(header);
    }
    require(actual == digest, "the contender parsed other packets than expected");
  }

  @TearDown
  public void check() {
    rig.requireNoError();
  }

  /** Whoever parses a frame also deals with it. */
  @Benchmark
  @OperationsPerInvocation(FRAMES)
  public long handle() {
    return feed();
  }

  /** Compression is on and the packets are plain. The parser's message goes to the next handler. */
  @Benchmark
  @OperationsPerInvocation(FRAMES)
  public long pass() {
    return feed();
  }

  private long feed() {
    digest = 0;
    rig.feed(stream, 1460);
    return digest;
  }

  private Rig handlingRig() {
    return contender == DecodeBenchmark.Contender.OURS
        ? new Rig(new ParsingVarIntFrameDecoder(this::handleFrame))
        : new Rig(contender.create(), new FrameHandler());
  }

  private Rig passingRig() {
    if (contender != DecodeBenchmark.Contender.OURS) {
      return new Rig(
          contender.create(), new Decompressor(), new PacketParser(), new HeaderHandler());
    }
    Rig ours =
        new Rig(
            new VarIntFrameEncoder(),
            new ParsingVarIntFrameDecoder(header::parse),
            new HeaderHandler());
    Compression.defaults().apply(ours.pipeline(), 256);
    return ours;
  }

  private @Nullable Object handleFrame(ByteBuf frame) {
    header.dataLength = VarInts.readInt(frame);
    digest(header.parse(frame));
    return null;
  }

  private void digest(Header packet) {
    digest = digest * 31 + (packet.dataLength + 3L * packet.id + 1024L * packet.size);
  }

  private static final class Header {
    int dataLength;
    int id;
    int size;

    Header parse(ByteBuf packet) {
      id = packet.isReadable() ? VarInts.readInt(packet) : -1;
      size = packet.readableBytes();
      return this;
    }
  }

  private final class FrameHandler extends ChannelInboundHandlerAdapter {
    @Override
    public void channelRead(ChannelHandlerContext ctx, Object frame) {
      handleFrame((ByteBuf) frame);
      ((ByteBuf) frame).release();
    }
  }

  private static final class Decompressor extends ChannelInboundHandlerAdapter {
    @Override
    public void channelRead(ChannelHandlerContext ctx, Object frame) {
      require(VarInts.readInt((ByteBuf) frame) == 0, "a packet is not plain");
      ctx.fireChannelRead(frame);
    }
  }

  private final class PacketParser extends ChannelInboundHandlerAdapter {
    @Override
    public void channelRead(ChannelHandlerContext ctx, Object packet) {
      header.parse((ByteBuf) packet);
      ((ByteBuf) packet).release();
      ctx.fireChannelRead(header);
    }
  }

  private final class HeaderHandler extends ChannelInboundHandlerAdapter {
    @Override
    public void channelRead(ChannelHandlerContext ctx, Object message) {
      digest((Header) message);
    }
  }
}
