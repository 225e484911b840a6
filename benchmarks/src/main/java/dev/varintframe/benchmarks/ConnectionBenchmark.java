package dev.varintframe.benchmarks;

import com.fulcrumgenomics.jlibdeflate.LibdeflateCompressor;
import dev.varintframe.frame.BatchingVarIntFrameEncoder;
import dev.varintframe.frame.Framing;
import dev.varintframe.frame.RelayingVarIntFrameDecoder;
import dev.varintframe.frame.VarIntFrameDecoder;
import dev.varintframe.minecraft.Compression;
import dev.varintframe.minecraft.Encryption;
import dev.varintframe.minecraft.PacketFilter;
import dev.varintframe.minecraft.Zlib;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelPipeline;
import io.netty.handler.codec.MessageToByteEncoder;
import io.netty.handler.codec.protobuf.ProtobufVarint32LengthFieldPrepender;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.zip.InflaterInputStream;
import javax.crypto.Cipher;
import net.md_5.bungee.protocol.DefinedPacket;
import org.jspecify.annotations.Nullable;
import org.openjdk.jmh.annotations.AuxCounters;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.annotations.Warmup;

/**
 * The event loop's CPU time for one player's whole connection at threshold 256, over loopback TCP:
 * to relay it from one socket to another, or to write it from packets.
 */
@Warmup(iterations = 5, time = 600, timeUnit = TimeUnit.MILLISECONDS)
public class ConnectionBenchmark extends Settings {
  private static final int THRESHOLD = 256;
  private static final int FRAMES_A_TICK = 13;
  private static final int BULK_FLUSH = 64;
  private static final int PLUGIN_MESSAGE = 0x18;
  private static final Framing MINECRAFT = Framing.minecraft();

  public enum Contender {
    /** Reads every id, and wants the plug-in messages. */
    OURS_RELAY,
    /** The same, from a backend that has no compression. */
    OURS_RELAY_FROM_PLAIN,
    /** The same, to a client whose threshold is 512. */
    OURS_RELAY_TO_512,
    /**
     * The floor for a relay from no compression: libdeflate on the large packets, with no socket.
     */
    DEFLATE_ALONE,
    /**
     * Inflates and compresses all again, as proxies do today, with our plain decoder and batching.
     */
    RECOMPRESSING_LIBDEFLATE,
    RECOMPRESSING_JDK,
    /** The floor: bytes pass as they were read. */
    UNFRAMED,
    OURS_SERVER,
    /** Netty's prepender, behind an encoder that serialises and calls libdeflate itself. */
    NETTY_AND_LIBDEFLATE
  }

  /** JMH reports these beside the wall-clock time, which is mostly the other ends' work. */
  @State(Scope.Thread)
  @AuxCounters(AuxCounters.Type.EVENTS)
  public static class Loop {
    public long loopNanos;
    public long passes;
  }

  @Param public Contender contender;

  @Param({"false", "true"})
  public boolean encrypted;

  /** Whether frames come a tick's worth at a time, each tick only when the last has arrived. */
  @Param({"false", "true"})
  public boolean paced;

  @Param("")
  public String recording;

  private final List<Step> steps = new ArrayList<>();
  private final LibdeflateCompressor zlib = new LibdeflateCompressor(6);
  private List<byte[]> large;
  private Loopback loopback;
  private Loopback.Link out;
  private Loopback.@Nullable Link in;
  private @Nullable Cipher decrypting;

  private record Step(ByteBuffer wire, List<byte[]> packets) {}

  @Setup
  public void prove() throws Exception {
    List<byte[]> frames = Workloads.compressedConnection(recording);
    List<byte[]> packets = Workloads.unpack(frames);
    int size = paced ? FRAMES_A_TICK : frames.size();
    for (int at = 0; at < frames.size(); at += size) {
      int end = Math.min(frames.size(), at + size);
      byte[] wire =
          Workloads.wire(
              (contender == Contender.OURS_RELAY_FROM_PLAIN ? packets : frames).subList(at, end));
      steps.add(
          new Step(ByteBuffer.allocateDirect(wire.length).put(wire), packets.subList(at, end)));
    }
    large = packets.stream().filter(packet -> packet.length >= THRESHOLD).toList();
    loopback = new Loopback();
    out = loopback.connect(this::setUpOutput);
    if (contender != Contender.OURS_SERVER && contender != Contender.NETTY_AND_LIBDEFLATE) {
      in = loopback.connect(this::setUpInput);
    }
    decrypting = encrypted ? CipherBenchmark.jdk(Cipher.DECRYPT_MODE) : null;
    ByteArrayOutputStream received = new ByteArrayOutputStream();
    if (contender == Contender.DEFLATE_ALONE) {
      List<byte[]> inflated = new ArrayList<>();
      for (byte[] stream : deflateLarge()) {
        inflated.add(new InflaterInputStream(new ByteArrayInputStream(stream)).readAllBytes());
      }
      Rig.requireSame(large, inflated);
      return;
    }
    pass(received);
    Rig.requireSame(packets, Workloads.unpack(Workloads.unframe(received.toByteArray())));
  }

  @TearDown
  public void close() throws IOException {
    loopback.close();
  }

  @Benchmark
  public void connection(Loop loop) throws IOException, GeneralSecurityException {
    long before = loopback.loopNanos();
    if (contender == Contender.DEFLATE_ALONE) {
      out.channel().eventLoop().submit(this::deflateLarge).syncUninterruptibly();
    } else {
      pass(null);
    }
    loop.loopNanos += loopback.loopNanos() - before;
    loop.passes++;
  }

  private void pass(@Nullable ByteArrayOutputStream received)
      throws IOException, GeneralSecurityException {
    for (Step step : steps) {
      if (in != null) {
        in.socket().write(step.wire.clear());
      } else {
        out.channel().eventLoop().execute(() -> serve(out.channel(), step.packets));
      }
      loopback.receive(out.socket(), step.packets.size(), decrypting, received);
    }
  }

  private List<byte[]> deflateLarge() {
    return large.stream().map(zlib::zlibCompress).toList();
  }

  private static void serve(Channel channel, List<byte[]> packets) {
    for (int i = 1; i <= packets.size(); i++) {
      channel.write(packets.get(i - 1), channel.voidPromise());
      if (i % BULK_FLUSH == 0 || i == packets.size()) {
        channel.flush();
      }
    }
  }

  private void setUpOutput(ChannelPipeline pipeline) {
    pipeline.addLast(new VarIntFrameDecoder(MINECRAFT));
    if (contender == Contender.NETTY_AND_LIBDEFLATE) {
      pipeline.addLast(new ProtobufVarint32LengthFieldPrepender(), new PacketEncoder());
    } else if (contender != Contender.UNFRAMED) {
      pipeline.addLast(
          new BatchingVarIntFrameEncoder(
              MINECRAFT, byte[].class, (packet, bytes) -> bytes.writeBytes(packet)));
      compression().apply(pipeline, contender == Contender.OURS_RELAY_TO_512 ? 512 : THRESHOLD);
    }
    if (encrypted) {
      Encryption.apply(pipeline, CipherBenchmark.secret());
    }
  }

  private void setUpInput(ChannelPipeline pipeline) {
    if (contender != Contender.UNFRAMED) {
      pipeline.addLast(
          new BatchingVarIntFrameEncoder(MINECRAFT),
          contender.name().startsWith("OURS_RELAY")
              ? new RelayingVarIntFrameDecoder(
                  MINECRAFT, PacketFilter.ids(id -> id == PLUGIN_MESSAGE))
              : new VarIntFrameDecoder(MINECRAFT));
      compression().apply(pipeline, contender == Contender.OURS_RELAY_FROM_PLAIN ? -1 : THRESHOLD);
    }
    pipeline.addLast(new Relay(out.channel()));
  }

  private Compression compression() {
    return Compression.defaults()
        .withZlib(contender == Contender.RECOMPRESSING_JDK ? Zlib.JDK : Zlib.LIBDEFLATE);
  }

  private static final class PacketEncoder extends MessageToByteEncoder<byte[]> {
    private final LibdeflateCompressor zlib = new LibdeflateCompressor(6);

    @Override
    protected void encode(ChannelHandlerContext ctx, byte[] packet, ByteBuf out) {
      boolean compressed = packet.length >= THRESHOLD;
      DefinedPacket.writeVarInt(compressed ? packet.length : 0, out);
      out.writeBytes(compressed ? zlib.zlibCompress(packet) : packet);
    }
  }
}
