package dev.varintframe.example.server;

import dev.varintframe.frame.BackPressureHandler;
import dev.varintframe.frame.BatchingVarIntFrameEncoder;
import dev.varintframe.frame.Framing;
import dev.varintframe.frame.MemoryBudget;
import dev.varintframe.frame.SlowPeerHandler;
import dev.varintframe.frame.StreamingVarIntFrameDecoder;
import dev.varintframe.frame.StreamingVarIntFrameEncoder;
import dev.varintframe.frame.VarIntFrameDecoder;
import io.netty.bootstrap.ServerBootstrap;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import java.io.IOException;
import java.nio.ByteOrder;
import java.time.Duration;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** Listens, and gives each connection the codec and an {@link EchoHandler}. */
@Command(
    name = "example-server",
    description = "Sends every frame back to its sender.",
    footer = {
      "A frame has 30 seconds to arrive, or 30 minutes with --streaming. After bad input, the server answers the earlier frames, logs one line, and waits up to --write-timeout for the peer to close.",
      "For the chat server, see example-server chat --help."
    })
final class EchoServer implements Callable<Integer> {
  private static final String FRAMINGS =
      "defaults, protobuf, minecraft, multiformats, mqtt, or a length field: fixed1, fixed2, fixed3, fixed4 or fixed8, with le at the end for little-endian.";

  private static final Duration FRAME_DEADLINE = Duration.ofSeconds(30);

  private static final int MAX_QUEUED_BYTES = 16 << 20;

  /** With --streaming, larger frames are echoed in pieces. */
  private static final int WHOLE_UP_TO = 65_536;

  private static final Duration STREAMING_DEADLINE = Duration.ofMinutes(30);

  @Mixin Listener listener = new Listener();

  @Option(names = "--framing", paramLabel = "<name>", description = FRAMINGS)
  String preset = "defaults";

  @Option(
      names = "--also-fixed4",
      description =
          "Also take fixed4 clients on this port. A first byte of 00 marks them, so their first frame must be below 16 MiB.")
  boolean alsoFixed4;

  @Option(
      names = "--streaming",
      description = "Echo frames of any size that the prefix can express, in pieces.")
  boolean streaming;

  @Option(
      names = "--write-timeout",
      paramLabel = "<seconds>",
      description = "The time that a peer has to read a reply. Default: ${DEFAULT-VALUE}.")
  int writeSeconds = 30;

  @Option(
      names = "--memory-budget",
      paramLabel = "<MiB>",
      description =
          "The memory that the unfinished frames and unread replies of all peers may hold together. Default: no limit.")
  @Nullable Integer budgetMebibytes;

  @Option(
      names = "--idle-timeout",
      paramLabel = "<seconds>",
      description = "The time that a peer may be silent; 0 is no limit. Default: ${DEFAULT-VALUE}.")
  int idleSeconds = 300;

  @Override
  public Integer call() throws IOException, InterruptedException {
    if (writeSeconds < 1) {
      return Main.fail("--write-timeout must be at least 1, but is " + writeSeconds, 2);
    }
    if (idleSeconds < 0) {
      return Main.fail("--idle-timeout must not be negative, but is " + idleSeconds, 2);
    }
    if (budgetMebibytes != null && budgetMebibytes < 1) {
      return Main.fail("--memory-budget must be at least 1, but is " + budgetMebibytes, 2);
    }
    MemoryBudget budget =
        budgetMebibytes == null ? null : new MemoryBudget((long) budgetMebibytes << 20);
    Framing framing = withLimits(framing(), budget);
    Framing fixed4 = withLimits(Framing.fixedWidth(4), budget);
    if (alsoFixed4 && framing.isFixedWidth()) {
      return Main.fail(
          "--also-fixed4 needs a varint --framing, or the first byte cannot tell them apart", 2);
    }
    ServerBootstrap bootstrap =
        new ServerBootstrap()
            .childOption(ChannelOption.ALLOW_HALF_CLOSURE, true)
            .childHandler(
                new ChannelInitializer<>() {
                  @Override
                  protected void initChannel(Channel channel) {
                    channel
                        .pipeline()
                        .addLast("slow-peer", slowPeerHandler(budget))
                        .addLast(new EchoHandler(writeSeconds));
                    if (alsoFixed4) {
                      channel
                          .pipeline()
                          .addFirst(
                              new FirstByteDetector(
                                  idleSeconds,
                                  first -> addFraming(channel, first == 0 ? fixed4 : framing)));
                    } else {
                      addFraming(channel, framing);
                    }
                  }
                });
    listener.run(bootstrap, () -> {});
    return 0;
  }

  private Framing withLimits(Framing format, @Nullable MemoryBudget budget) {
    Framing framing =
        (budget == null ? format : format.withMemoryBudget(budget))
            .withIdleTimeout(Duration.ofSeconds(idleSeconds));
    if (!streaming) {
      return framing.withFrameDeadline(FRAME_DEADLINE);
    }
    int bits = framing.maxPrefixBytes() * (framing.isFixedWidth() ? 8 : 7);
    int longest = bits >= 31 ? Integer.MAX_VALUE : (1 << bits) - 1;
    return framing.withMaxFrameLength(longest).withFrameDeadline(STREAMING_DEADLINE);
  }

  private SlowPeerHandler slowPeerHandler(@Nullable MemoryBudget budget) {
    Duration timeout = Duration.ofSeconds(writeSeconds);
    return budget == null
        ? new SlowPeerHandler(MAX_QUEUED_BYTES, timeout)
        : new SlowPeerHandler(MAX_QUEUED_BYTES, timeout, budget);
  }

  private void addFraming(Channel channel, Framing framing) {
    VarIntFrameDecoder decoder =
        streaming
            ? new StreamingVarIntFrameDecoder(framing, WHOLE_UP_TO)
            : new VarIntFrameDecoder(framing);
    ChannelHandler encoder =
        streaming
            ? new StreamingVarIntFrameEncoder(framing)
            : new BatchingVarIntFrameEncoder(framing);
    channel
        .pipeline()
        .addBefore("slow-peer", null, decoder)
        .addBefore("slow-peer", null, encoder)
        .addBefore("slow-peer", null, new BackPressureHandler(decoder));
  }

  private Framing framing() {
    return switch (preset) {
      case "defaults" -> Framing.defaults();
      case "protobuf" -> Framing.protobuf();
      case "minecraft" -> Framing.minecraft();
      case "multiformats" -> Framing.multiformats();
      case "mqtt" -> Framing.mqtt();
      case "fixed1", "fixed2", "fixed3", "fixed4", "fixed8" ->
          Framing.fixedWidth(preset.charAt(5) - '0');
      case "fixed1le", "fixed2le", "fixed3le", "fixed4le", "fixed8le" ->
          Framing.fixedWidth(preset.charAt(5) - '0', ByteOrder.LITTLE_ENDIAN);
      default ->
          throw new IllegalArgumentException(
              "no framing is named " + preset + "; choose " + FRAMINGS);
    };
  }
}
