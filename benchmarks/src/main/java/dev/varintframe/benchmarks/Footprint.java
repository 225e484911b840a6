package dev.varintframe.benchmarks;

import dev.varintframe.frame.BatchingVarIntFrameEncoder;
import dev.varintframe.frame.Framing;
import dev.varintframe.frame.RelayingVarIntFrameDecoder;
import dev.varintframe.frame.VarIntFrameDecoder;
import dev.varintframe.frame.VarIntFrameEncoder;
import dev.varintframe.minecraft.Compression;
import dev.varintframe.minecraft.Encryption;
import dev.varintframe.minecraft.PacketFilter;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelPipeline;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.handler.codec.protobuf.ProtobufVarint32FrameDecoder;
import io.netty.handler.codec.protobuf.ProtobufVarint32LengthFieldPrepender;
import java.lang.management.ManagementFactory;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Stream;

/**
 * The heap that an idle connection's handlers keep after one frame each way, their places in the
 * pipeline included.
 */
final class Footprint {
  private static final int CHANNELS = 20_000;

  private Footprint() {}

  static String table() {
    Framing framing = Framing.minecraft();
    PacketFilter filter = PacketFilter.ids(id -> false);
    Consumer<ChannelPipeline> relay =
        pipeline -> {
          pipeline.addLast(
              new RelayingVarIntFrameDecoder(framing, filter),
              new BatchingVarIntFrameEncoder(framing));
          Compression.defaults().apply(pipeline, 256);
        };
    return "\n### An idle connection\n\n| handlers | heap |\n| --- | --: |\n"
        + row(
            "Netty's protobuf pair",
            pipeline ->
                pipeline.addLast(
                    new ProtobufVarint32FrameDecoder(), new ProtobufVarint32LengthFieldPrepender()))
        + row(
            "Our plain pair",
            pipeline -> pipeline.addLast(new VarIntFrameDecoder(), new VarIntFrameEncoder()))
        + row("Relaying, batching and compression", relay)
        + row(
            "The same with the cipher",
            relay.andThen(pipeline -> Encryption.apply(pipeline, CipherBenchmark.secret())));
  }

  private static String row(String name, Consumer<ChannelPipeline> setUp) {
    List<EmbeddedChannel> channels = Stream.generate(EmbeddedChannel::new).limit(CHANNELS).toList();
    // An EmbeddedChannel makes its queues on first use, and they are not the handlers'.
    channels.forEach(Footprint::echoOneFrame);
    // The first pays for what all connections share.
    setUp.accept(channels.get(0).pipeline());
    echoOneFrame(channels.get(0));
    long before = heapInUse();
    for (EmbeddedChannel channel : channels.subList(1, CHANNELS)) {
      setUp.accept(channel.pipeline());
      echoOneFrame(channel);
    }
    double each = (heapInUse() - before) / (CHANNELS - 1.0);
    channels.forEach(EmbeddedChannel::close);
    return Tables.format("| %s | %,.0f B |\n", name, each);
  }

  private static void echoOneFrame(EmbeddedChannel channel) {
    channel.writeOutbound(Unpooled.wrappedBuffer(new byte[] {0x41}));
    channel.writeInbound(channel.<Object>readOutbound());
    Settings.require(channel.releaseInbound(), "the frame did not come back");
  }

  private static long heapInUse() {
    System.gc();
    return ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed();
  }
}
