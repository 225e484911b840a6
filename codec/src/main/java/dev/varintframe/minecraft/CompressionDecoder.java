package dev.varintframe.minecraft;

import dev.varintframe.internal.pipeline.NettyVersion;
import dev.varintframe.internal.pipeline.OurHandlers;
import dev.varintframe.internal.pipeline.OurHandlers.Nearest;
import dev.varintframe.internal.read.FrameReader;
import dev.varintframe.internal.zlib.CompressionSettings;
import dev.varintframe.internal.zlib.InflateBudget;
import dev.varintframe.internal.zlib.PacketReader;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A decoder that turns the frames of a compressed connection into packets. It goes after a {@link
 * dev.varintframe.frame.VarIntFrameDecoder}, and {@link Compression#apply} adds it there. An empty
 * packet is treated as that decoder's framing treats an empty frame.
 *
 * <p>A bad packet is dropped and reported to {@code exceptionCaught}, and later packets are decoded
 * as usual:
 *
 * <ul>
 *   <li>{@link io.netty.handler.codec.TooLongFrameException} means that the packet exceeds the
 *       limit.
 *   <li>{@link InflateBudgetException} means that it exceeds the inflate budget.
 *   <li>{@link io.netty.handler.codec.CorruptedFrameException} means that its zlib stream is
 *       corrupt, inflates to the wrong size or is followed by more bytes. It can also mean that the
 *       packet breaks a rule that you turned on in {@link Compression}.
 * </ul>
 *
 * <p>With a parsing decoder, it matters who added this handler. If {@code apply} did, packets are
 * inflated before the parser sees them. If you added it by hand, it inflates the buffers that the
 * parser returns.
 *
 * <p>This decoder keeps state for one channel, so it cannot be shared.
 */
public final class CompressionDecoder extends ChannelInboundHandlerAdapter {
  private final CompressionSettings settings;
  private final boolean servesParser;
  private final @Nullable InflateBudget budget;

  private volatile int threshold;
  private @Nullable ChannelHandlerContext context;
  private @Nullable Nearest<FrameReader> frameDecoder;

  // What became of this read cycle's frames. Our own frame decoder keeps count of dropped ones
  // itself.
  private boolean dropped;
  private boolean delivered;

  /** Null while compression is off. */
  private volatile @Nullable PacketReader reader;

  /**
   * Creates a decoder for the given threshold. With a negative threshold, it forwards frames
   * unchanged.
   */
  public CompressionDecoder(Compression options, int threshold) {
    this(options, threshold, false);
  }

  CompressionDecoder(Compression options, int threshold, boolean servesParser) {
    NettyVersion.require();
    settings = options.settings();
    this.threshold = threshold;
    this.servesParser = servesParser;
    long rate = options.inflateBudget();
    budget =
        rate == 0
            ? null
            : new InflateBudget(
                rate, options.inflateBurst(), System.nanoTime(), InflateBudgetException::new);
  }

  @Override
  public void handlerAdded(ChannelHandlerContext ctx) {
    OurHandlers.added(ctx, OurHandlers.Compressing.HANDLER);
    context = ctx;
    frameDecoder = OurHandlers.before(ctx, FrameReader.class);
    install(ctx, threshold);
  }

  @Override
  public void handlerRemoved(ChannelHandlerContext ctx) {
    OurHandlers.removed(ctx, OurHandlers.Compressing.HANDLER);
    context = null;
    install(ctx, -1);
    askIfStarved(ctx);
  }

  @Override
  public void channelRead(ChannelHandlerContext ctx, Object message) {
    PacketReader current = reader;
    if (current == null || !(message instanceof ByteBuf frame)) {
      deliver(ctx, message);
      return;
    }
    FrameReader decoder = Objects.requireNonNull(frameDecoder).get();
    if (servesParser && decoder != null && decoder.parsesInPlace()) {
      // This is the parser's result, and the packet was decompressed before the parser saw it.
      deliver(ctx, message);
      return;
    }
    ByteBuf packet;
    try {
      packet =
          decoder == null
              ? current.decode(ctx.alloc(), frame)
              : decoder.decodePayload(current, ctx.alloc(), frame);
    } catch (RuntimeException | Error bad) {
      noteDropped(decoder);
      ctx.fireExceptionCaught(decoder == null ? bad : decoder.explain(bad));
      return;
    }
    if (packet == null) {
      noteDropped(decoder);
    } else {
      deliver(ctx, packet);
    }
  }

  @Override
  public void channelReadComplete(ChannelHandlerContext ctx) throws Exception {
    askIfStarved(ctx);
    ctx.fireChannelReadComplete();
  }

  int threshold() {
    return threshold;
  }

  void setThreshold(int newThreshold) {
    threshold = newThreshold;
    if (context != null) {
      install(context, newThreshold);
    }
  }

  private void deliver(ChannelHandlerContext ctx, Object message) {
    delivered = true;
    ctx.fireChannelRead(message);
  }

  private void noteDropped(@Nullable FrameReader decoder) {
    dropped |= decoder == null || !decoder.frameDropped();
  }

  /** With auto-read off, an application that was given nothing will not ask for a read itself. */
  private void askIfStarved(ChannelHandlerContext ctx) {
    boolean starved = dropped && !delivered;
    dropped = false;
    delivered = false;
    if (starved && !ctx.channel().config().isAutoRead()) {
      ctx.read();
    }
  }

  private void install(ChannelHandlerContext ctx, int newThreshold) {
    PacketReader old = reader;
    if (newThreshold < 0) {
      reader = null;

    } else {
      PacketReader fresh = new PacketReader(settings, newThreshold, servesParser, budget);
      OurHandlers.added(ctx, fresh);
      reader = fresh;
    }
    if (old != null) {
      OurHandlers.removed(ctx, old);
      old.close();
    }
  }
}
