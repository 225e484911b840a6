package dev.varintframe.frame;

import dev.varintframe.internal.pipeline.NettyVersion;
import dev.varintframe.internal.pipeline.OurHandlers;
import dev.varintframe.internal.read.Delivery;
import dev.varintframe.internal.read.FrameReader;
import io.netty.channel.ChannelDuplexHandler;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelPipeline;
import io.netty.channel.ChannelPromise;
import io.netty.handler.codec.TooLongFrameException;
import java.time.Duration;

/**
 * A decoder that splits the received bytes into frames by their length prefixes. The prefix is a
 * varint, unless the framing has a {@linkplain Framing#fixedWidth fixed width}.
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
 * <p>The next handler receives each frame as a {@code ByteBuf}, and must release it. A frame that
 * arrived in one read is a retained slice of that read's buffer, and keeps all of it in memory. So
 * to keep a small frame for a long time, keep a {@code copy()}. A frame that spans several reads is
 * a copy.
 *
 * <p>Bad input is reported to {@code exceptionCaught}, where you decide whether to close the
 * channel:
 *
 * <ul>
 *   <li>{@link io.netty.handler.codec.CorruptedFrameException} means that a prefix breaks the
 *       {@link Framing}'s rules. The decoder reports this once, and discards all further input. If
 *       a frame is only {@linkplain Framing#withStrippedBytes too short to strip}, it continues
 *       with the next one.
 *   <li>{@link TooLongFrameException} means that a frame exceeds the limit. The decoder skips its
 *       payload without buffering it, and continues with the next frame.
 *   <li>{@link io.netty.handler.codec.PrematureChannelClosureException} means that the peer closed
 *       or half-closed the connection in the middle of a frame. The decoder reports this once.
 * </ul>
 *
 * <p>The decoder delivers each frame before it parses the next. If a later handler closes the
 * channel, no more frames are delivered. If you remove or replace the decoder, it forwards the
 * bytes that it has not decoded to the next handler. When you do that from {@code channelRead}, it
 * forwards them after your method has returned.
 *
 * <p>This decoder keeps state for one channel, so it cannot be shared. You can extend it to give a
 * framing a class of its own, but a subclass cannot change how frames are decoded.
 */
public class VarIntFrameDecoder extends ChannelDuplexHandler {
  static {
    OurHandlers.expose(VarIntFrameDecoder.class, decoder -> decoder.reader);
  }

  private final Framing framing;
  private final FrameReader reader;

  /** Creates a decoder for {@link Framing#defaults()}. */
  public VarIntFrameDecoder() {
    this(Framing.defaults());
  }

  /** Creates a decoder for the given framing. */
  public VarIntFrameDecoder(Framing framing) {
    this(framing, Delivery.AS_BUFFERS);
  }

  VarIntFrameDecoder(Framing framing, Delivery delivery) {
    NettyVersion.require();
    ensureNotSharable();
    this.framing = framing;
    reader = new FrameReader(framing.parser(), delivery);
  }

  /** Returns the current limit on the length of a payload. */
  public final int maxFrameLength() {
    return reader.maxFrameLength();
  }

  /**
   * Changes the limit on the length of a payload. The new limit applies to every frame whose prefix
   * has not been parsed yet. Any thread may call this method.
   *
   * @throws IllegalArgumentException if {@link Framing#withMaxFrameLength} would refuse the value
   */
  public final void setMaxFrameLength(int bytes) {
    reader.setMaxFrameLength(framing.withMaxFrameLength(bytes).maxFrameLength());
  }

  /**
   * Changes {@linkplain Framing#withFrameDeadline the frame deadline}. Zero turns it off. If a
   * frame is half received, it gets the whole of the new time, starting now. Any thread may call
   * this method.
   */
  public final void setFrameDeadline(Duration frameDeadline) {
    reader.setFrameDeadline(framing.withFrameDeadline(frameDeadline).frameDeadline());
  }

  /**
   * Changes {@linkplain Framing#withIdleTimeout the idle timeout}. Zero turns it off. The peer gets
   * the whole of the new time, starting now. Any thread may call this method.
   */
  public final void setIdleTimeout(Duration timeout) {
    reader.setIdleTimeout(framing.withIdleTimeout(timeout).idleTimeout());
  }

  /**
   * Returns whether a {@linkplain #pause pause} or a {@linkplain BackPressureHandler hold} has
   * stopped this decoder. A hold only stops a decoder that has input. Until then it goes on
   * reading.
   *
   * <p>A stopped decoder does not read, although auto-read stays on. So if you keep an {@code
   * IdleStateHandler}, ignore its reader events while this returns true. Any thread may call this
   * method, but only on the decoder's own is the answer sure to be current.
   */
  public final boolean isPaused() {
    return reader.isPausedOrHeld();
  }

  /**
   * Stops the delivery of frames after the current one, and stops reading from the channel, until
   * you call {@link #resume}. The channel's auto-read setting keeps its value, and neither the
   * frame deadline nor the idle timeout runs.
   *
   * <p>Bytes that have already been read are buffered undecoded. So if you change the compression,
   * the cipher or the limit during the pause, the change applies to them.
   *
   * <p>If the peer closes the connection while bytes are buffered, {@code exceptionCaught} receives
   * a {@link io.netty.handler.codec.PrematureChannelClosureException}. To get the buffered frames,
   * call {@code resume()} from there. They arrive after {@code exceptionCaught} has returned, even
   * if it also closes the channel. Without that call, they are released. If you pause again on one
   * of them, you get the exception again. On a socket with {@code ALLOW_HALF_CLOSURE}, the bytes
   * stay buffered, and the end of input is reported after their frames.
   *
   * <p>Any thread may call this method. It delivers nothing itself, and has no effect on a decoder
   * that has been removed.
   *
   * <p>To stop the transport, the decoder turns auto-read off and on again. So if you pause a
   * decoder, only set its channel's auto-read on that channel's event loop.
   */
  public final void pause() {
    reader.pause();
  }

  /**
   * Ends a pause, and continues with the buffered bytes. Any thread may call this method. If you
   * call it on the event loop, the buffered frames are delivered before it returns. But if you call
   * it while you handle one of this decoder's frames or exceptions, they are delivered after your
   * method has returned. It does nothing if the decoder is not paused or has been removed.
   *
   * <p>On another thread, it takes effect after that thread's earlier operations on the channel,
   * such as a write or a close. If {@link #pause} is called in the meantime, the decoder stays
   * paused.
   */
  public final void resume() {
    reader.resume();
  }

  /**
   * Adds a handler, such as a cipher, just before this decoder, and sends all the bytes that have
   * not been decoded yet through it. If you used {@link ChannelPipeline#addBefore} instead, the
   * handler would miss the bytes that arrived in the same read as the last frame. If you call this
   * from {@code exceptionCaught}, the bytes include the frame that was refused, and decoding goes
   * on.
   *
   * @throws IllegalStateException if the decoder is not in a pipeline, or if the decoder or the
   *     caller is not on the channel's event loop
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
  public final void channelActive(ChannelHandlerContext ctx) throws Exception {
    reader.channelActive(ctx);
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
  public final void read(ChannelHandlerContext ctx) throws Exception {
    reader.read(ctx);
  }

  @Override
  public final void close(ChannelHandlerContext ctx, ChannelPromise promise) {
    reader.close(ctx);
    ctx.close(promise);
  }

  final FrameReader reader() {
    return reader;
  }
}
