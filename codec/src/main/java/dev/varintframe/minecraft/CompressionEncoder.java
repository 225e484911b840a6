package dev.varintframe.minecraft;

import dev.varintframe.frame.BatchingVarIntFrameEncoder;
import dev.varintframe.frame.VarIntFrameEncoder;
import dev.varintframe.internal.NettyVersion;
import dev.varintframe.internal.WireFrames;
import dev.varintframe.internal.write.FrameWriter;
import dev.varintframe.internal.write.Outlet;
import dev.varintframe.internal.write.Serialization;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.ChannelPromise;
import io.netty.handler.codec.EncoderException;
import io.netty.util.ReferenceCountUtil;
import org.jspecify.annotations.Nullable;

/**
 * Gives each packet its data length, and compresses those of at least the threshold. A packet is a
 * buffer, a {@link dev.varintframe.frame.FrameContent}, or a message that the frame encoder has a
 * serialiser for.
 *
 * <p>It comes behind one of this library's frame encoders; {@link Compression#apply} puts it there.
 * What it passes on is a {@code FrameContent}, so that the packet is written straight into that
 * encoder's buffer. For any other neighbour there is {@link Compression#withByteBufOutput}.
 *
 * <p>A packet above the limit, or whose finished frame is above the frame encoder's, fails its
 * write with {@link io.netty.handler.codec.TooLongFrameException}. The encoder serves one channel
 * and cannot be shared.
 */
public final class CompressionEncoder extends ChannelOutboundHandlerAdapter {
  /** All that a write depends on, so that it can be exchanged at once. */
  private static final class Route {
    final @Nullable FrameWriter frames;
    final PacketWriter packets;
    private Packet lastBuffer;
    private Packet lastMessage;

    Route(@Nullable FrameWriter frames, PacketWriter packets) {
      this.frames = frames;
      this.packets = packets;
      lastBuffer = new BufferPacket(packets);
      lastMessage = new Packet(packets);
    }

    @SuppressWarnings("ReferenceEquality") // Spares the collector's write barrier.
    Packet carry(Object message, @Nullable Serialization how) {
      Packet last = how == null ? lastBuffer : lastMessage;
      Packet packet = last.carry(message, how);
      if (packet != last && how == null) {
        lastBuffer = packet;
      } else if (packet != last) {
        lastMessage = packet;
      }
      return packet;
    }
  }

  private final Compression options;
  private volatile int threshold;
  private volatile @Nullable EnginePool engines;
  private volatile @Nullable FrameWriter frames;

  /** Null while compression is off. */
  private volatile @Nullable Route route;

  /** An encoder for this threshold. With a negative one, packets pass unchanged. */
  public CompressionEncoder(Compression options, int threshold) {
    NettyVersion.require();
    this.options = options;
    this.threshold = threshold;
  }

  @Override
  public void handlerAdded(ChannelHandlerContext ctx) {
    engines = options.joinEngines();
    Outlet.PAIRING.addStage(ctx, this, this::meet);
    hurryFrameEncoders(ctx);
    // A handler that has left again before its channel was registered meets nobody.
    plan();
  }

  @Override
  public void handlerRemoved(ChannelHandlerContext ctx) {
    Outlet.PAIRING.remove(ctx);
    if (engines != null) {
      engines.leave();
    }
  }

  @Override
  public void write(ChannelHandlerContext ctx, Object message, ChannelPromise promise) {
    Route current = route;
    if (current == null) {
      ctx.write(message, promise);
      return;
    }
    FrameWriter framer = current.frames;
    Serialization how =
        framer != null ? framer.serializationOf(message) : Serialization.ofContent(message);
    if (how == null && message instanceof WireFrames encoded) {
      ctx.write(admit(encoded, current), promise);
    } else if (how == null
        && (!(message instanceof ByteBuf) || (framer != null && framer.passes(message)))) {
      ctx.write(message, promise);
    } else if (options.byteBufOutput()) {
      ctx.write(toBuffer(ctx.alloc(), message, how, current), promise);
    } else if (framer == null) {
      Backstop.write(ctx, current.carry(message, how), promise);
    } else {
      ctx.write(current.carry(message, how), promise);
    }
  }

  int threshold() {
    return threshold;
  }

  void setThreshold(int newThreshold) {
    threshold = newThreshold;
    plan();
  }

  /** One on another executor is in the pipeline before it hears so, and a write may come first. */
  private static void hurryFrameEncoders(ChannelHandlerContext ctx) {
    for (ChannelHandler handler : ctx.pipeline().toMap().values()) {
      ChannelHandlerContext other = ctx.pipeline().context(handler);
      boolean frames =
          handler instanceof VarIntFrameEncoder || handler instanceof BatchingVarIntFrameEncoder;
      if (frames && other != null && !other.executor().inEventLoop()) {
        try {
          handler.handlerAdded(other);
        } catch (Exception never) {
          throw new IllegalStateException(never);
        }
      }
    }
  }

  private void meet(@Nullable Outlet encoder) {
    frames = encoder == null ? null : encoder.writer();
    plan();
  }

  private synchronized void plan() {
    FrameWriter framer = frames;
    EnginePool pool = engines;
    route =
        threshold < 0 || pool == null
            ? null
            : new Route(
                framer,
                new PacketWriter(
                    options, threshold, pool, framer == null ? null : framer.framing()));
  }

  private WireFrames admit(WireFrames encoded, Route current) {
    try {
      if (current.frames == null) {
        throw Backstop.noFrameEncoder(" to send EncodedFrames");
      }
      encoded.requireFit(current.packets.threshold());
      options.requireOutbound(encoded.largestPacket());
      return encoded.withoutThreshold();
    } catch (RuntimeException e) {
      encoded.release();
      throw e;
    }
  }

  private static ByteBuf toBuffer(
      ByteBufAllocator alloc, Object message, @Nullable Serialization how, Route current) {
    ByteBuf out = null;
    try {
      try {
        out = alloc.ioBuffer(current.packets.sizeHint(message, how));
        current.packets.write(message, how, out);
      } finally {
        ReferenceCountUtil.release(message);
      }
      if (current.frames != null && current.frames.serializationOf(out) != null) {
        throw new EncoderException(
            "with Compression.withByteBufOutput, the frame encoder's serialiser must not take"
                + " buffers: it would get each packet again");
      }
      return out;
    } catch (RuntimeException | Error e) {
      ReferenceCountUtil.release(out);
      throw e;
    }
  }
}
