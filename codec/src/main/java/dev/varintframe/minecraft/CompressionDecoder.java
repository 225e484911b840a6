package dev.varintframe.minecraft;

import dev.varintframe.number.VarIntException;
import dev.varintframe.number.VarInts;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.handler.codec.CorruptedFrameException;
import java.util.zip.DataFormatException;
import org.jspecify.annotations.Nullable;

/**
 * Turns the frames of a compressed connection into packets. It goes behind a {@link
 * dev.varintframe.frame.VarIntFrameDecoder}; {@link Compression#apply} puts it there.
 *
 * <p>A bad packet is dropped and reported in {@code exceptionCaught}, and later ones are decoded as
 * usual: {@link io.netty.handler.codec.TooLongFrameException} above the limit, {@link
 * InflateBudgetException} above the budget, and {@link CorruptedFrameException} for data that is
 * short, long, broken or followed by more. It serves one channel and cannot be shared.
 */
public final class CompressionDecoder extends ChannelInboundHandlerAdapter {
  /** The format's own ceiling, not a policy: a match gives at most 258 bytes for two bits. */
  private static final long MOST_BYTES_PER_BYTE = 1032;

  private final Compression options;
  private final int threshold;
  private final EnginePool engines;
  private final @Nullable InflateBudget budget;

  /** A decoder for this threshold. With a negative one, frames pass unchanged. */
  public CompressionDecoder(Compression options, int threshold) {
    this.options = options;
    this.threshold = threshold;
    engines = EnginePool.of(options);
    long rate = options.inflateBudget();
    budget = rate == 0 ? null : new InflateBudget(rate, System.nanoTime());
  }

  @Override
  public void handlerAdded(ChannelHandlerContext ctx) {
    engines.join();
  }

  @Override
  public void handlerRemoved(ChannelHandlerContext ctx) {
    engines.leave();
  }

  @Override
  public void channelRead(ChannelHandlerContext ctx, Object message) {
    if (threshold < 0 || !(message instanceof ByteBuf frame)) {
      ctx.fireChannelRead(message);
      return;
    }
    ByteBuf packet;
    long size = -1;
    try {
      size = dataLength(frame);
      packet = size == 0 ? frame : inflate(ctx.alloc(), frame, size);
    } finally {
      if (size != 0) {
        frame.release();
      }
    }
    ctx.fireChannelRead(packet);
  }

  private static long dataLength(ByteBuf frame) {
    try {
      return Integer.toUnsignedLong(VarInts.readInt(frame));
    } catch (VarIntException e) {
      throw new CorruptedFrameException("packet has no valid data length: " + e.getMessage(), e);
    }
  }

  private ByteBuf inflate(ByteBufAllocator alloc, ByteBuf stream, long claim) {
    int size = admit(stream, claim);
    ByteBuf packet = stream.hasArray() ? alloc.heapBuffer(size) : alloc.directBuffer(size);
    JdkEngine engine = engines.borrow();
    try {
      engine.inflate(stream, packet, size);
      return packet;
    } catch (DataFormatException e) {
      packet.release();
      throw corrupt(stream, size, "is broken: " + e.getMessage());
    } catch (RuntimeException | Error e) {
      packet.release();
      throw e;
    } finally {
      engines.giveBack(engine);
    }
  }

  /** The checks that come before anything is allocated. */
  private int admit(ByteBuf stream, long claim) {
    options.requireWithinLimit(claim);
    int size = (int) claim;
    if (size < threshold && options.belowThresholdRefused()) {
      throw corrupt(
          stream,
          size,
          "is below the threshold of "
              + threshold
              + "; allow that with Compression.withBelowThresholdRefused");
    }
    if (size > MOST_BYTES_PER_BYTE * stream.readableBytes()) {
      throw corrupt(stream, size, "is broken: no stream so short inflates to that");
    }
    if (budget != null) {
      budget.spend(size, System.nanoTime());
    }
    return size;
  }

  private static CorruptedFrameException corrupt(ByteBuf stream, int size, String why) {
    return new CorruptedFrameException(
        "packet that claims "
            + size
            + " bytes in "
            + stream.readableBytes()
            + " compressed "
            + why);
  }
}
