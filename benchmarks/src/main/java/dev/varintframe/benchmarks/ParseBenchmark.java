package dev.varintframe.benchmarks;

import com.google.protobuf.CodedInputStream;
import dev.varintframe.frame.ParsingVarIntFrameDecoder;
import dev.varintframe.number.VarInts;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import java.io.IOException;
import java.util.List;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.TearDown;

/**
 * Time to get each game packet's data length, id and size to a handler. The message object is
 * reused, so any allocation is the decoder's.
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
  public void prove() throws IOException {
    List<byte[]> frames = Workloads.game(FRAMES, recording);
    stream = Workloads.direct(Workloads.wire(frames));
    rig =
        contender == DecodeBenchmark.Contender.OURS
            ? new Rig(new ParsingVarIntFrameDecoder(header::parse), new HeaderHandler())
            : new Rig(contender.create(), new FrameHandler());
    long actual = game();
    digest = 0;
    for (byte[] frame : frames) {
      CodedInputStream in = CodedInputStream.newInstance(frame);
      header.dataLength = in.readRawVarint32();
      header.id = in.isAtEnd() ? -1 : in.readRawVarint32();
      header.size = frame.length - in.getTotalBytesRead();
      handle(header);
    }
    require(actual == digest, "the contender parsed other packets than expected");
  }

  @TearDown
  public void check() {
    rig.requireNoError();
  }

  @Benchmark
  @OperationsPerInvocation(FRAMES)
  public long game() {
    digest = 0;
    rig.feed(stream, 1460);
    return digest;
  }

  private void handle(Header packet) {
    digest = digest * 31 + (packet.dataLength + 3L * packet.id + 1024L * packet.size);
  }

  private static final class Header {
    int dataLength;
    int id;
    int size;

    Header parse(ByteBuf frame) {
      dataLength = VarInts.readInt(frame);
      id = frame.isReadable() ? VarInts.readInt(frame) : -1;
      size = frame.readableBytes();
      return this;
    }
  }

  private final class HeaderHandler extends ChannelInboundHandlerAdapter {
    @Override
    public void channelRead(ChannelHandlerContext ctx, Object message) {
      handle((Header) message);
    }
  }

  /** Parses and handles in one step, which spares the peers a hop along the pipeline. */
  private final class FrameHandler extends ChannelInboundHandlerAdapter {
    @Override
    public void channelRead(ChannelHandlerContext ctx, Object message) {
      ByteBuf frame = (ByteBuf) message;
      handle(header.parse(frame));
      frame.release();
    }
  }
}
