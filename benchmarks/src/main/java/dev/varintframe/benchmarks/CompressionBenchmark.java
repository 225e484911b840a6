package dev.varintframe.benchmarks;

import dev.varintframe.frame.Framing;
import dev.varintframe.frame.VarIntFrameEncoder;
import dev.varintframe.minecraft.Compression;
import dev.varintframe.minecraft.CompressionDecoder;
import dev.varintframe.minecraft.CompressionEncoder;
import dev.varintframe.minecraft.Zlib;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.MessageToByteEncoder;
import io.netty.handler.codec.MessageToMessageDecoder;
import io.netty.handler.codec.protobuf.ProtobufVarint32LengthFieldPrepender;
import java.io.IOException;
import java.util.List;
import java.util.zip.DataFormatException;
import java.util.zip.Deflater;
import java.util.zip.Inflater;
import net.md_5.bungee.protocol.DefinedPacket;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.TearDown;

/** Time to compress and frame one large packet, or to inflate one, at level 6. */
public class CompressionBenchmark extends Settings {
  private static final int PACKETS = 49;
  private static final int LEVEL = 6;

  public enum Contender {
    OURS_LIBDEFLATE,
    OURS_JDK,
    /** A plain handler that keeps its own Deflater and Inflater and works on direct buffers. */
    JDK_HANDLER;

    Rig create() {
      if (this == JDK_HANDLER) {
        return new Rig(
            new ProtobufVarint32LengthFieldPrepender(), new Deflating(), new Inflating());
      }
      Compression options =
          Compression.defaults()
              .withLevel(LEVEL)
              .withZlib(this == OURS_JDK ? Zlib.JDK : Zlib.LIBDEFLATE);
      ChannelHandler framer = new VarIntFrameEncoder(Framing.minecraft());
      return new Rig(
          framer, new CompressionEncoder(options, 256), new CompressionDecoder(options, 256));
    }
  }

  @Param public Contender contender;

  @Param("")
  public String recording;

  private Rig rig;
  private List<ByteBuf> packets;
  private List<ByteBuf> frames;

  /** How many bytes a contender puts on the wire for the whole workload. */
  static long outputSize(Contender contender, String recording) throws IOException {
    Rig sender = contender.create();
    Workloads.largePackets(PACKETS, recording).forEach(p -> sender.write(Workloads.direct(p)));
    return sender.bytes();
  }

  @Setup
  public void prove() throws IOException {
    List<byte[]> plain = Workloads.largePackets(PACKETS, recording);
    packets = plain.stream().map(Workloads::direct).toList();
    Rig reference = Contender.JDK_HANDLER.create();
    rig = contender.create();
    frames = compressedBy(rig);
    Rig.requireSame(plain, reference.capture(() -> inflateWith(reference)));
    // Every contender inflates the same bytes.
    frames = compressedBy(reference);
    Rig.requireSame(plain, rig.capture(this::inflate));
  }

  @TearDown
  public void check() {
    rig.requireNoError();
  }

  @Benchmark
  @OperationsPerInvocation(PACKETS)
  public long compress() {
    return compressWith(rig);
  }

  @Benchmark
  @OperationsPerInvocation(PACKETS)
  public long inflate() {
    return inflateWith(rig);
  }

  private List<ByteBuf> compressedBy(Rig sender) throws IOException {
    byte[] wire = Workloads.join(sender.capture(() -> compressWith(sender)));
    return Workloads.unframe(wire).stream().map(Workloads::direct).toList();
  }

  private long compressWith(Rig sender) {
    packets.forEach(packet -> sender.write(packet.retain().readerIndex(0)));
    return sender.bytes();
  }

  private long inflateWith(Rig receiver) {
    frames.forEach(frame -> receiver.read(frame.retain().readerIndex(0)));
    return receiver.bytes();
  }

  private static final class Deflating extends MessageToByteEncoder<ByteBuf> {
    private final Deflater deflater = new Deflater(LEVEL);

    @Override
    protected void encode(ChannelHandlerContext ctx, ByteBuf packet, ByteBuf out) {
      DefinedPacket.writeVarInt(packet.readableBytes(), out);
      deflater.setInput(packet.nioBuffer());
      deflater.finish();
      while (!deflater.finished()) {
        int at = out.ensureWritable(8192).writerIndex();
        out.writerIndex(at + deflater.deflate(out.nioBuffer(at, out.writableBytes())));
      }
      deflater.reset();
    }
  }

  private static final class Inflating extends MessageToMessageDecoder<ByteBuf> {
    private final Inflater inflater = new Inflater();

    @Override
    protected void decode(ChannelHandlerContext ctx, ByteBuf frame, List<Object> out)
        throws DataFormatException {
      int size = DefinedPacket.readVarInt(frame);
      ByteBuf packet = ctx.alloc().directBuffer(size);
      inflater.setInput(frame.nioBuffer());
      out.add(packet.writerIndex(inflater.inflate(packet.nioBuffer(0, size))));
      inflater.reset();
    }
  }
}
