package dev.varintframe.testing;

import static dev.varintframe.testing.CompressionCheck.claim;
import static dev.varintframe.testing.CompressionCheck.deflate;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.varintframe.frame.BatchingVarIntFrameEncoder;
import dev.varintframe.frame.EncodedFrames;
import dev.varintframe.frame.Framing;
import dev.varintframe.frame.RelayingVarIntFrameDecoder;
import dev.varintframe.frame.VarIntFrameDecoder;
import dev.varintframe.frame.VarIntFrameEncoder;
import dev.varintframe.minecraft.Compression;
import dev.varintframe.minecraft.PacketFilter;
import dev.varintframe.minecraft.Zlib;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.util.ReferenceCountUtil;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntSupplier;

/**
 * Relays any packets between two thresholds, split any way and under any filter. A far side that is
 * strict both ways must get what {@link CompressionCheck} finds in the input, up to the first bad
 * packet.
 */
public final class ThresholdCheck {
  private static final Framing FRAMING = Framing.minecraft();
  private static final Integer[] THRESHOLDS = {-1, 0, 1, 4, 16, 130};
  private static final int LIMIT = 2000;

  private ThresholdCheck() {}

  public static void run(byte[] data) {
    Choices choices = new Choices(data);
    Compression options =
        Compression.defaults().withZlib(choices.oneOf(Zlib.values())).withMaxInflatedLength(LIMIT);
    int from = choices.oneOf(THRESHOLDS);
    int to = choices.oneOf(THRESHOLDS);
    int wantedIds = choices.below(256) & choices.below(256);
    TrackingAllocator alloc = new TrackingAllocator();
    EmbeddedChannel far =
        alloc.channel(
            new VarIntFrameDecoder(),
            choices.flag()
                ? new VarIntFrameEncoder(FRAMING)
                : new BatchingVarIntFrameEncoder(FRAMING));
    options.apply(far.pipeline(), to);
    Relay relay = new Relay(far);
    EmbeddedChannel near =
        alloc.channel(
            new RelayingVarIntFrameDecoder(
                FRAMING, PacketFilter.ids(id -> (wantedIds >> (id & 7) & 1) == 1)),
            new VarIntFrameEncoder(),
            relay);
    options.apply(near.pipeline(), from);
    Memory memory = choices.oneOf(Memory.values());
    IntSupplier sizes = choices.readSizes();

    List<String> expected = new ArrayList<>();
    byte[] wire = {};
    long packetBytes = 0;
    for (int frames = choices.below(12); frames > 0; frames--) {
      byte[] packet = new byte[1 + choices.below(1 << choices.below(9))];
      Arrays.fill(packet, (byte) choices.below(256));
      byte[] frame = from < 0 ? packet : withDataLength(packet, choices);
      String event = from < 0 ? Recorder.frame(packet) : CompressionCheck.expected(frame, 0, LIMIT);
      if (!event.equals("[]")) {
        expected.add(event);
      }
      packetBytes +=
          event.startsWith("[") && !event.equals("[]")
              ? Bytes.parse(event.replaceAll("[\\[\\]]", "")).length
              : 0;
      wire = Bytes.concat(wire, PlainFrames.encode(FRAMING, frame));
    }
    Bytes.split(wire, sizes).forEach(read -> near.writeInbound(memory.of(alloc, read)));
    far.flush();

    Recorder arrived = new Recorder();
    EmbeddedChannel peer =
        alloc.channel(new VarIntFrameDecoder(FRAMING), new VarIntFrameEncoder(), arrived);
    options
        .withBelowThresholdRefused(true)
        .withPlainAboveThresholdRefused(true)
        .apply(peer.pipeline(), to);
    peer.writeInbound(alloc.wrap(Bytes.sent(far)));
    List<String> sound = upToFirstFault(expected);
    List<String> delivered = upToFirstFault(arrived.events);
    if (sound.size() == expected.size()) {
      assertEquals(expected, arrived.events, () -> Bytes.show(data));
      assertEquals(expected.size() + " " + packetBytes, relay.frames + " " + relay.bytes);
    } else {
      // A bad packet is reported by whoever inflates it, and a failed write costs its whole run.
      assertTrue(relay.failed || !arrived.errors.isEmpty(), () -> Bytes.show(data));
      assertEquals(
          relay.failedWrite ? sound.subList(0, delivered.size()) : sound,
          delivered,
          () -> Bytes.show(data));
    }
    alloc.assertNoLeaks();
  }

  /** The sender ignores its threshold, and now and then damages a byte. */
  private static byte[] withDataLength(byte[] packet, Choices choices) {
    byte[] frame = choices.flag() ? claim(0, packet) : claim(packet.length, deflate(packet));
    if (choices.below(16) == 1) {
      frame[choices.below(frame.length)] ^= (byte) choices.below(256);
    }
    return frame;
  }

  private static List<String> upToFirstFault(List<String> events) {
    return events.stream().takeWhile(event -> event.startsWith("[")).toList();
  }

  /** Forwards all that it gets, until the first fault. */
  private static final class Relay extends ChannelInboundHandlerAdapter {
    private final EmbeddedChannel far;
    private int frames;
    private long bytes;
    private boolean failed;
    private boolean failedWrite;

    Relay(EmbeddedChannel far) {
      this.far = far;
    }

    @Override
    public void channelRead(ChannelHandlerContext ctx, Object message) {
      frames += message instanceof EncodedFrames run ? run.frameCount() : 1;
      bytes +=
          message instanceof EncodedFrames run
              ? run.packetBytes()
              : ((ByteBuf) message).readableBytes();
      if (failed) {
        ReferenceCountUtil.release(message);
      } else {
        failedWrite = far.write(message).cause() != null;
        failed = failedWrite;
      }
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext ctx, Throwable cause) {
      failed = true;
    }
  }
}
