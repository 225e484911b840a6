package dev.varintframe.frame;

import dev.varintframe.internal.read.FrameReader;
import dev.varintframe.internal.read.Output;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.socket.ChannelOutputShutdownEvent;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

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
 * VarIntFrameDecoder#pause pause}, but neither a pause nor this <i>hold</i> ends the other.
 *
 * <p>The hold ends when the channel becomes writable or closes, when a socket shuts down its
 * output, or when you remove this handler. Netty fires no event when a QUIC stream is cancelled or
 * shuts down its output, so a hold outlasts those. A hold has no time limit either, so add a {@link
 * SlowPeerHandler} too. If the decoder's own channel closes, its whole frames are delivered in
 * spite of the hold.
 *
 * <p>During a hold this handler flushes its channel, so the decoder never waits for writes that
 * nobody has flushed.
 *
 * <p>Add this handler before your own handlers and before a {@code ChunkedWriteHandler}, because it
 * must be the first to receive {@code channelWritabilityChanged}. It forwards every event. When the
 * channel becomes writable, the decoder and the later handlers take turns to go first, so a
 * download and the peer's frames cannot starve each other.
 *
 * <p>A decoder may have several of these handlers, on any event loops, but a handler cannot be
 * shared. If you replace the decoder, add a new handler for the new one. A handler never removes
 * itself. If its channel outlives the decoder's, as a backend that many clients share does, remove
 * it when the client closes:
 *
 * <pre>
 * BackPressureHandler handler = new BackPressureHandler(clientDecoder);
 * backend.pipeline().addFirst(handler);
 * client.closeFuture().addListener(closed -&gt; backend.eventLoop().execute(() -&gt; {
 *   if (backend.isOpen()) {
 *     backend.pipeline().remove(handler);
 *   }
 * }));
 * </pre>
 */
public final class BackPressureHandler extends ChannelInboundHandlerAdapter {
  private final FrameReader reader;
  private @Nullable Output output;

  /** Creates a handler that holds back the given decoder. */
  public BackPressureHandler(VarIntFrameDecoder decoder) {
    reader = Objects.requireNonNull(decoder, "decoder").reader();
  }

  @Override
  public void handlerAdded(ChannelHandlerContext ctx) {
    output = new Output(ctx, reader);
    reader.addOutput(output);
  }

  /** Netty also calls this when the channel has closed. */
  @Override
  public void handlerRemoved(ChannelHandlerContext ctx) {
    Objects.requireNonNull(output).stopFlushing();
    reader.removeOutput(output);
  }

  @Override
  public void channelWritabilityChanged(ChannelHandlerContext ctx) {
    Objects.requireNonNull(output).writabilityChanged();
  }

  @Override
  public void userEventTriggered(ChannelHandlerContext ctx, Object event) {
    ctx.fireUserEventTriggered(event);
    if (event instanceof ChannelOutputShutdownEvent) {
      reader.reconsider();
    }
  }
}
