package dev.varintframe.minecraft;

import dev.varintframe.internal.NettyVersion;
import dev.varintframe.internal.read.Inlet;
import dev.varintframe.internal.read.ReadCycle;
import dev.varintframe.internal.zlib.InflateBudget;
import dev.varintframe.internal.zlib.PacketReader;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import org.jspecify.annotations.Nullable;

/**
 * Turns the frames of a compressed connection into packets. It goes behind a {@link
 * dev.varintframe.frame.VarIntFrameDecoder}; {@link Compression#apply} puts it there. An empty
 * packet is delivered, skipped or refused as that decoder's framing says of empty frames.
 *
 * <p>A bad packet is dropped and reported in {@code exceptionCaught}, and later ones are decoded as
 * usual: {@link io.netty.handler.codec.TooLongFrameException} above the limit, {@link
 * InflateBudgetException} above the budget, and {@link
 * io.netty.handler.codec.CorruptedFrameException} for data that is short, long, broken or followed
 * by more. It serves one channel and cannot be shared.
 *
 * <p>One that {@code apply} added works inside a parsing decoder, before the parser. One that was
 * added by hand works on the buffers that the parser returns.
 */
public final class CompressionDecoder extends ChannelInboundHandlerAdapter {
  private final Compression options;
  private final boolean servesParser;
  private final @Nullable InflateBudget budget;
  private final ReadCycle cycle = new ReadCycle();
  private int threshold;
  private @Nullable ChannelHandlerContext context;

  /** Null while compression is off. */
  private volatile @Nullable PacketReader reader;

  /** A decoder for this threshold. With a negative one, frames pass unchanged. */
  public CompressionDecoder(Compression options, int threshold) {
    this(options, threshold, false);
  }

  CompressionDecoder(Compression options, int threshold, boolean servesParser) {
    NettyVersion.require();
    this.options = options;
    this.threshold = threshold;
    this.servesParser = servesParser;
    long rate = options.inflateBudget();
    budget =
        rate == 0 ? null : new InflateBudget(rate, System.nanoTime(), InflateBudgetException::new);
  }

  @Override
  public void handlerAdded(ChannelHandlerContext ctx) {
    context = ctx;
    install(ctx, threshold);
  }

  @Override
  public void handlerRemoved(ChannelHandlerContext ctx) {
    context = null;
    install(ctx, -1);
    askIfStarved(ctx);
  }

  @Override
  public void channelRead(ChannelHandlerContext ctx, Object message) {
    PacketReader current = reader;
    Object next = message;
    if (current != null && message instanceof ByteBuf frame && !current.worksInPlace()) {
      cycle.took();
      next = current.unpack(ctx.alloc(), frame);
    }
    if (next != null) {
      cycle.gave();
      ctx.fireChannelRead(next);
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

  private void askIfStarved(ChannelHandlerContext ctx) {
    if (cycle.endStarved(ctx)) {
      ctx.read();
    }
  }

  private void install(ChannelHandlerContext ctx, int newThreshold) {
    PacketReader old = reader;
    if (newThreshold < 0) {
      reader = null;
      Inlet.PAIRING.remove(ctx);
    } else {
      PacketReader fresh = new PacketReader(options.settings(), newThreshold, servesParser, budget);
      Inlet.PAIRING.addStage(ctx, fresh, fresh::meet);
      reader = fresh;
    }
    if (old != null) {
      old.close();
    }
  }
}
