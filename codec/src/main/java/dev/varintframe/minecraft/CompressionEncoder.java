package dev.varintframe.minecraft;

import dev.varintframe.frame.FrameContent;
import dev.varintframe.frame.Framing;
import dev.varintframe.number.VarInts;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.DefaultByteBufHolder;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.ChannelPromise;
import io.netty.handler.codec.EncoderException;
import io.netty.handler.codec.TooLongFrameException;
import io.netty.util.ReferenceCountUtil;

/**
 * Gives each packet its data length, and compresses those of at least the threshold.
 *
 * <p>It must come behind one of this library's frame encoders; {@link Compression#apply} puts it
 * there. What it passes on is a {@link FrameContent}, so that zlib writes straight into the frame's
 * buffer, behind the room for the prefix.
 *
 * <p>A packet above the limit, or whose finished frame would not fit the three-byte prefix, fails
 * its write with {@link TooLongFrameException}. The encoder serves one channel and cannot be
 * shared.
 */
public final class CompressionEncoder extends ChannelOutboundHandlerAdapter {
  private static final int LARGEST_FRAME = Framing.minecraft().maxFrameLength();

  private final Compression options;
  private final int threshold;
  private final EnginePool engines;

  /** An encoder for this threshold. With a negative one, packets pass unchanged. */
  public CompressionEncoder(Compression options, int threshold) {
    this.options = options;
    this.threshold = threshold;
    engines = EnginePool.of(options);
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
  public void write(ChannelHandlerContext ctx, Object message, ChannelPromise promise) {
    if (threshold >= 0 && message instanceof ByteBuf packet) {
      ctx.write(wrap(packet), promise);
    } else if (threshold >= 0 && message instanceof FrameContent content) {
      ctx.write(wrap(serialize(ctx.alloc(), content)), promise);
    } else {
      ctx.write(message, promise);
    }
  }

  private Packet wrap(ByteBuf packet) {
    try {
      options.requireWithinLimit(packet.readableBytes());
    } catch (TooLongFrameException e) {
      packet.release();
      throw e;
    }
    return new Packet(packet);
  }

  /** Whether to compress depends on the size, so such a packet cannot be written in place. */
  private static ByteBuf serialize(ByteBufAllocator alloc, FrameContent content) {
    ByteBuf packet = null;
    try {
      packet = alloc.ioBuffer(content.sizeHint());
      content.writeTo(packet);
      return packet.retain();
    } catch (Exception e) {
      throw new EncoderException("could not serialise a " + content.getClass().getName(), e);
    } finally {
      ReferenceCountUtil.release(packet);
      ReferenceCountUtil.release(content);
    }
  }

  private final class Packet extends DefaultByteBufHolder implements FrameContent {
    private final int size;
    private final boolean compressed;

    Packet(ByteBuf packet) {
      super(packet);
      size = packet.readableBytes();
      // A data length of 0 means plain, so an empty packet is plain even at threshold 0.
      compressed = size >= threshold && size > 0;
    }

    @Override
    public int sizeHint() {
      return compressed ? VarInts.sizeOfInt(size) + JdkEngine.bound(size) : 1 + size;
    }

    @Override
    public void writeTo(ByteBuf out) {
      int start = out.writerIndex();
      out.ensureWritable(sizeHint());
      if (compressed) {
        VarInts.writeInt(out, size);
        JdkEngine engine = engines.borrow();
        try {
          engine.deflate(content(), out);
        } finally {
          engines.giveBack(engine);
        }
      } else {
        out.writeByte(0).writeBytes(content(), content().readerIndex(), size);
      }
      int frame = out.writerIndex() - start;
      if (frame > LARGEST_FRAME) {
        throw new TooLongFrameException(
            "packet of "
                + size
                + " bytes makes a frame of "
                + frame
                + ", above the "
                + LARGEST_FRAME
                + " that a three-byte prefix can carry; send it as smaller packets");
      }
    }
  }
}
