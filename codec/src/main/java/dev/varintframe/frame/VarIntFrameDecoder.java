package dev.varintframe.frame;

import dev.varintframe.internal.Internals;
import dev.varintframe.internal.NettyVersion;
import dev.varintframe.internal.read.Delivery;
import dev.varintframe.internal.read.FrameReader;
import dev.varintframe.internal.read.TimeLimits;
import io.netty.channel.ChannelDuplexHandler;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelPipeline;
import io.netty.channel.ChannelPromise;
import io.netty.handler.codec.TooLongFrameException;
import java.time.Duration;

/**
 * Splits a stream of bytes into frames, each with its length in front. That is a varint, unless the
 * framing has a {@linkplain Framing#fixedWidth fixed width}.
 *
 * <pre>
 * pipeline.addLast(new VarIntFrameDecoder(), new VarIntFrameEncoder());
 *
 * received                               delivered
 * +-------+-----------+----+-------+     +-----------+  +-------+
 * | ac 02 | 300 bytes | 02 | 68 69 | --&gt; | 300 bytes |  | 68 69 |
 * +-------+-----------+----+-------+     +-----------+  +-------+
 * </pre>
 *
 * <p>The next handler owns each frame and must release it. A frame that arrived in one read is a
 * slice of that read and keeps it alive; one that spans reads is a copy.
 *
 * <p>Faults go to {@code exceptionCaught}, and closing the channel is left to the application:
 *
 * <ul>
 *   <li>{@link io.netty.handler.codec.CorruptedFrameException}, once, for a prefix against the
 *       {@link Framing}'s rules. All further input is released unread.
 *   <li>{@link TooLongFrameException} for a length above the limit. The payload is skipped without
 *       being held, and decoding goes on.
 *   <li>{@link io.netty.handler.codec.PrematureChannelClosureException}, once, when the peer ends
 *       its input inside a frame.
 * </ul>
 *
 * <p>Each frame is delivered before the next is parsed, and none after a close has passed through
 * the decoder. A decoder that is removed or replaced hands on the bytes that it has not consumed,
 * as soon as the delivery under way has returned. It serves one channel and cannot be shared.
 */
public sealed class VarIntFrameDecoder extends ChannelDuplexHandler
    permits ParsingVarIntFrameDecoder, RelayingVarIntFrameDecoder, StreamingVarIntFrameDecoder {
  private static final TimeLimits.Exceptions EXCEPTIONS =
      new TimeLimits.Exceptions(FrameDeadlineException::new, FrameRateException::new);

  static {
    Internals.expose(VarIntFrameDecoder.class, decoder -> decoder.reader.loop());
  }

  private final Framing framing;
  private final FrameReader reader;

  /** A decoder for {@link Framing#defaults()}. */
  public VarIntFrameDecoder() {
    this(Framing.defaults());
  }

  /** A decoder for this framing. */
  public VarIntFrameDecoder(Framing framing) {
    this(framing, Delivery.asBuffers());
  }

  VarIntFrameDecoder(Framing framing, Delivery delivery) {
    NettyVersion.require();
    this.framing = framing;
    reader = new FrameReader(framing.parser(), delivery, EXCEPTIONS);
  }

  /** The limit on payloads that is now in force. */
  public final int maxFrameLength() {
    return reader.maxFrameLength();
  }

  /**
   * Changes the limit, from any thread, for every frame whose prefix has not been parsed yet.
   *
   * @throws IllegalArgumentException where {@link Framing#withMaxFrameLength} would
   */
  public final void setMaxFrameLength(int bytes) {
    reader.setMaxFrameLength(framing.withMaxFrameLength(bytes).maxFrameLength());
  }

  /**
   * Changes {@linkplain Framing#withFrameDeadline the deadline}, from any thread. Zero turns it
   * off. A frame that is on its way gets the new time, counted from now.
   */
  public final void setFrameDeadline(Duration frameDeadline) {
    reader.setFrameDeadline(framing.withFrameDeadline(frameDeadline).frameDeadline());
  }

  /**
   * Stops delivery after the current frame. What waits is still undecoded, so a change of
   * compression, cipher or limit applies to it. Until {@link #resume}, the channel is not read, its
   * auto-read setting stays as it is, and the frame deadline stands still.
   *
   * <p>If the peer closes while bytes wait, {@code exceptionCaught} gets a {@link
   * io.netty.handler.codec.PrematureChannelClosureException}. Resume from there to get their
   * frames; otherwise they are released. On a socket with {@code ALLOW_HALF_CLOSURE}, the end of
   * input just waits too.
   *
   * <p>Both calls may come from any thread, can be repeated, and do nothing once the decoder has
   * been removed.
   */
  public final void pause() {
    reader.setPaused(true);
  }

  /** Goes on from the next byte. On the event loop and outside a delivery, it does so at once. */
  public final void resume() {
    reader.setPaused(false);
  }

  /**
   * Adds a handler, such as a cipher, just before this decoder, and sends through it every byte
   * that came after the last frame. {@link ChannelPipeline#addBefore} alone would miss the bytes
   * that arrived in the same read as that frame.
   *
   * @throws IllegalStateException unless the decoder is in a pipeline and runs on the channel's
   *     event loop, and the caller is on that loop
   */
  public final void addUpstream(String name, ChannelHandler handler) {
    reader.addUpstream(name, handler);
  }

  @Override
  public final void handlerAdded(ChannelHandlerContext ctx) {
    reader.handlerAdded(ctx);
  }

  @Override
  public final void handlerRemoved(ChannelHandlerContext ctx) {
    reader.handlerRemoved(ctx);
  }

  @Override
  public final void channelRead(ChannelHandlerContext ctx, Object message) {
    reader.channelRead(ctx, message);
  }

  @Override
  public final void channelReadComplete(ChannelHandlerContext ctx) {
    reader.channelReadComplete(ctx);
  }

  @Override
  public final void userEventTriggered(ChannelHandlerContext ctx, Object event) {
    reader.userEventTriggered(ctx, event);
  }

  @Override
  public final void channelInactive(ChannelHandlerContext ctx) {
    reader.channelInactive(ctx);
  }

  @Override
  public void read(ChannelHandlerContext ctx) throws Exception {
    reader.read(ctx);
  }

  @Override
  public final void close(ChannelHandlerContext ctx, ChannelPromise promise) {
    reader.close(ctx);
    ctx.close(promise);
  }
}
