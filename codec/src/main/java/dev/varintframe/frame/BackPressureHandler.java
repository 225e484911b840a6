package dev.varintframe.frame;

import dev.varintframe.internal.read.FrameReader;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.socket.ChannelOutputShutdownEvent;
import java.util.Objects;

/**
 * Lets a decoder deliver a frame only while this handler's channel is writable. Add it to the
 * pipeline of the channel that is written to. That is the decoder's own channel in a server, and
 * the other channel in a proxy.
 *
 * <pre>
 * VarIntFrameDecoder decoder = new VarIntFrameDecoder();
 * pipeline.addLast(decoder, new VarIntFrameEncoder(), new BackPressureHandler(decoder), yourHandler);
 * </pre>
 *
 * <p>Turning auto-read off only stops the next read, and one read can hold thousands of requests.
 * This handler stops the decoder after the very frame whose reply filled the channel. The decoder
 * then buffers its input and stops reading, as it does during a {@linkplain
 * VarIntFrameDecoder#pause pause}, but neither a pause nor this hold ends the other.
 *
 * <p>The hold ends when the channel becomes writable, closes or shuts down its output, or when you
 * remove this handler. If the decoder's own channel closes, its whole frames are delivered in spite
 * of the hold.
 *
 * <p>Add this handler before any handler that does not forward {@code channelWritabilityChanged},
 * or the decoder will not learn that it may go on. It forwards every event itself. A decoder may
 * have several of these handlers, on any event loops, but a handler cannot be shared. If you
 * replace the decoder, add a new handler for the new one.
 */
public final class BackPressureHandler extends ChannelInboundHandlerAdapter {
  private final FrameReader reader;

  /** Creates a handler that holds back the given decoder. */
  public BackPressureHandler(VarIntFrameDecoder decoder) {
    reader = Objects.requireNonNull(decoder, "decoder").reader();
  }

  @Override
  public void handlerAdded(ChannelHandlerContext ctx) {
    reader.watch(ctx.channel(), true);
  }

  /** Netty also calls this when the channel has closed. */
  @Override
  public void handlerRemoved(ChannelHandlerContext ctx) {
    reader.watch(ctx.channel(), false);
  }

  @Override
  public void channelWritabilityChanged(ChannelHandlerContext ctx) {
    // The other handlers hear of this change before the next frames can cause another.
    ctx.fireChannelWritabilityChanged();
    reader.reconsider();
  }

  @Override
  public void userEventTriggered(ChannelHandlerContext ctx, Object event) {
    ctx.fireUserEventTriggered(event);
    if (event instanceof ChannelOutputShutdownEvent) {
      reader.reconsider();
    }
  }
}
