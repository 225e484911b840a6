package dev.varintframe.soak;

import dev.varintframe.frame.Framing;
import dev.varintframe.testing.Bytes;
import dev.varintframe.testing.Cipher8;
import dev.varintframe.testing.PlainFrames;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOption;
import io.netty.handler.codec.protobuf.ProtobufVarint32FrameDecoder;
import io.netty.handler.codec.protobuf.ProtobufVarint32LengthFieldPrepender;
import io.netty.handler.stream.ChunkedStream;
import io.netty.handler.stream.ChunkedWriteHandler;
import java.io.ByteArrayInputStream;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Queue;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

/** One of the soak's clients. The good ones frame with Netty's own codec and check every reply. */
final class Peer extends ChannelInboundHandlerAdapter {
  enum Kind {
    STALLS,
    TRICKLES,
    SENDS_GARBAGE,
    RESETS,
    GOOD,
    NEVER_READS
  }

  /** What the server under test speaks or takes, beyond plain frames. */
  enum Feature {
    COMPRESSION,
    ENCRYPTION,
    LARGE_FRAMES,
    /**
     * The peers that stall send a good part of their frame first, and the good ones send small
     * frames.
     */
    MEMORY_BUDGET
  }

  /** Most of these packets shrink to a tiny part of the buffer that they are compressed into. */
  private static final byte[] FLOOD = flood();

  private static final byte[] MOST_OF_A_FRAME = new byte[7 << 20];

  /** Completes with the number of frames checked, once the connection has ended as it should. */
  final CompletableFuture<Integer> result = new CompletableFuture<>();

  private final Kind kind;
  private final Set<Feature> features;
  private final Random random;
  private final Queue<byte[]> unanswered = new ArrayDeque<>();
  private Channel channel;
  private final boolean oneInTwoHundred;

  private long stopAt;
  private int checked;

  /**
   * Of every ten peers, four misbehave, each in its own way. With compression, one more in twenty
   * sends without end and never reads.
   */
  Peer(int number, Set<Feature> features) {
    this.features = features;
    kind =
        features.contains(Feature.COMPRESSION) && number % 20 == 4
            ? Kind.NEVER_READS
            : Kind.values()[Math.min(number % 10, Kind.GOOD.ordinal())];
    random = new Random(number);
    oneInTwoHundred = number % 200 == 9;
  }

  @Override
  public void handlerAdded(ChannelHandlerContext ctx) {
    channel = ctx.channel();
    if (features.contains(Feature.ENCRYPTION)) {
      ctx.pipeline().addBefore(ctx.name(), null, new Cipher8());
    }
    if (kind == Kind.STALLS) {
      ctx.pipeline().addBefore(ctx.name(), null, new ChunkedWriteHandler());
    }
    if (kind == Kind.NEVER_READS) {
      // Small socket buffers leave the replies in the server's memory, and not in the kernel's.
      channel.config().setAutoRead(false);
      channel.config().setOption(ChannelOption.SO_RCVBUF, 4096);
      channel.config().setOption(ChannelOption.SO_SNDBUF, 16_384);
    }
    if (kind == Kind.GOOD) {
      ctx.pipeline().addBefore(ctx.name(), null, new ProtobufVarint32FrameDecoder());
      ctx.pipeline().addBefore(ctx.name(), null, new ProtobufVarint32LengthFieldPrepender());
      if (features.contains(Feature.COMPRESSION)) {
        ctx.pipeline().addBefore(ctx.name(), null, new Packing());
      }
    }
  }

  void start(long stopAtNanos) {
    stopAt = stopAtNanos;
    later(this::begin);
  }

  private void begin() {
    switch (kind) {
      case STALLS -> stall();
      case TRICKLES -> trickle("80 40");
      case SENDS_GARBAGE -> send(Bytes.concat(Bytes.parse("ff*5"), Bytes.random(random, 3000)));
      case RESETS -> {
        send(Bytes.parse("a0 8d 06 41*30000"));
        channel.config().setOption(ChannelOption.SO_LINGER, 0);
        later(() -> channel.pipeline().firstContext().close());
      }
      case NEVER_READS -> sendWithoutReading();
      default -> burst();
    }
  }

  /** Claims 8 MiB, and sends a part of that. */
  private void stall() {
    send(Bytes.parse("80 80 80 04 41*2000"));
    if (features.contains(Feature.MEMORY_BUDGET)) {
      channel.writeAndFlush(new ChunkedStream(new ByteArrayInputStream(MOST_OF_A_FRAME), 65_536));
    }
  }

  /** Claims 8,192 bytes, and would take an hour to send them. */
  private void trickle(String hex) {
    if (channel.isActive()) {
      send(Bytes.parse(hex));
      later(() -> trickle("41"));
    }
  }

  private void sendWithoutReading() {
    if (channel.isWritable()) {
      send(FLOOD.clone());
    }
    if (channel.isActive()) {
      later(this::sendWithoutReading);
    }
  }

  private static byte[] flood() {
    Random random = new Random(0);
    byte[] frames =
        PlainFrames.encode(Framing.defaults(), Packing.pack(Bytes.random(random, 16_000)));
    for (int id = 1; id <= 20; id++) {
      byte[] packet = new byte[id * 1500 - 1000];
      Arrays.fill(packet, (byte) id);
      frames = Bytes.concat(frames, PlainFrames.encode(Framing.defaults(), Packing.pack(packet)));
    }
    return frames;
  }

  private void burst() {
    if (checked > 0 && System.nanoTime() - stopAt > 0) {
      result.complete(checked);
      channel.close();
      return;
    }
    for (int i = random.nextInt(8); i >= 0; i--) {
      byte[] frame =
          Bytes.random(
              random,
              features.contains(Feature.LARGE_FRAMES) && oneInTwoHundred && i == 0
                  ? 8_000_000
                  : 1
                      + random.nextInt(
                          1 << random.nextInt(features.contains(Feature.MEMORY_BUDGET) ? 14 : 16)));
      unanswered.add(frame);
      channel.write(Unpooled.wrappedBuffer(frame));
    }
    channel.flush();
  }

  @Override
  public void channelRead(ChannelHandlerContext ctx, Object reply) {
    byte[] bytes = Bytes.take((ByteBuf) reply);
    if (kind != Kind.GOOD && features.contains(Feature.LARGE_FRAMES)) {
      // A streaming server echoes the start of a frame that never ends.
      return;
    }
    if (!Arrays.equals(bytes, unanswered.poll())) {
      result.completeExceptionally(new AssertionError(kind + " got a wrong reply"));
    }
    checked++;
    if (unanswered.isEmpty()) {
      later(this::burst);
    }
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext ctx, Throwable cause) {
    if (kind == Kind.GOOD) {
      result.completeExceptionally(cause);
    }
  }

  @Override
  public void channelInactive(ChannelHandlerContext ctx) {
    if (kind == Kind.GOOD) {
      result.completeExceptionally(new AssertionError("a good peer was disconnected"));
    } else {
      result.complete(0);
    }
  }

  private void send(byte[] bytes) {
    channel.writeAndFlush(Unpooled.wrappedBuffer(bytes));
  }

  private void later(Runnable step) {
    channel.eventLoop().schedule(step, random.nextInt(1000), TimeUnit.MILLISECONDS);
  }
}
