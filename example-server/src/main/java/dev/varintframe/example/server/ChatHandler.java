package dev.varintframe.example.server;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import dev.varintframe.frame.VarIntFrameDecoder;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.channel.socket.SocketChannel;
import java.util.Map;
import java.util.concurrent.Future;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * One peer of the chat. A frame's first byte is its type, and text is UTF-8.
 *
 * <ul>
 *   <li>{@code L} logs in with a name, and no password. The server confirms the name.
 *   <li>{@code S} says something. The server sends it to all members, with the sender's name.
 *   <li>{@code P} is a heartbeat, with up to 1 MiB of any bytes. The server sends it back.
 *   <li>{@code K} comes from the server, and gives the reason for a kick.
 * </ul>
 */
final class ChatHandler extends SimpleChannelInboundHandler<ByteBuf> {
  /** The user event that asks for a kick. */
  record Kick(String reason) {}

  private static final int MAX_TEXT_BYTES = 1000;
  private static final int MILLIS_BETWEEN_MESSAGES = 100;
  private static final int MILLIS_TO_READ_A_KICK = 5000;

  private final ServerPipeline limits;
  private final VarIntFrameDecoder decoder;
  private final Map<String, Channel> members;
  private final Consumer<String> dropped;
  private @Nullable String name;
  private boolean kicked;

  ChatHandler(
      ServerPipeline limits,
      VarIntFrameDecoder decoder,
      Map<String, Channel> members,
      Consumer<String> dropped) {
    this.limits = limits;
    this.decoder = decoder;
    this.members = members;
    this.dropped = dropped;
  }

  @Override
  protected void channelRead0(ChannelHandlerContext ctx, ByteBuf frame) {
    if (kicked) {
      return;
    }
    int type = frame.isReadable() ? frame.readByte() : 0;
    if (name == null && type == 'L') {
      logIn(ctx, frame.toString(UTF_8));
    } else if (name != null && type == 'S') {
      say(ctx, frame);
    } else if (name != null && type == 'P') {
      ctx.writeAndFlush(frame.readerIndex(frame.readerIndex() - 1).retain());
    } else {
      kick(ctx, "unexpected message");
    }
  }

  private void logIn(ChannelHandlerContext ctx, String wanted) {
    if (!wanted.matches("\\w{1,16}")) {
      kick(ctx, "a name must have 1 to 16 ASCII letters, digits or underscores");
    } else if (members.putIfAbsent(wanted, ctx.channel()) != null) {
      kick(ctx, "that name is taken");
    } else {
      name = wanted;
      ctx.channel().closeFuture().addListener(closed -> members.remove(wanted, ctx.channel()));
      limits.raiseLimits(decoder);
      ctx.writeAndFlush(Unpooled.copiedBuffer("L" + name, UTF_8));
    }
  }

  private void say(ChannelHandlerContext ctx, ByteBuf text) {
    if (text.readableBytes() > MAX_TEXT_BYTES) {
      kick(ctx, "a message may have at most " + MAX_TEXT_BYTES + " bytes");
      return;
    }
    // A control character could forge another member's line, or command a terminal.
    String line = "S" + name + ": " + text.toString(UTF_8).replaceAll("\\p{Cc}", " ");
    byte[] bytes = line.getBytes(UTF_8);
    for (Channel member : members.values()) {
      // A member who is behind misses this line. Otherwise a flood could get a slow link dropped.
      if (member.isWritable()) {
        member.writeAndFlush(Unpooled.wrappedBuffer(bytes));
      }
    }
    decoder.pause();
    ctx.executor().schedule(decoder::resume, MILLIS_BETWEEN_MESSAGES, MILLISECONDS);
  }

  /** A close would answer more input with a reset, and the peer could lose the reason. */
  private void kick(ChannelHandlerContext ctx, String reason) {
    SocketChannel channel = (SocketChannel) ctx.channel();
    if (kicked || !channel.isOpen()) {
      return;
    }
    kicked = true;
    dropped.accept(reason);
    // The decoder has to go, because it closes the channel if the peer passes a limit.
    ctx.pipeline().remove(decoder);
    ctx.writeAndFlush(Unpooled.copiedBuffer("K" + reason, UTF_8))
        .addListener(ChannelFutureListener.CLOSE_ON_FAILURE)
        .addListener(sent -> channel.shutdownOutput());
    Future<?> end = ctx.executor().schedule(() -> ctx.close(), MILLIS_TO_READ_A_KICK, MILLISECONDS);
    channel.closeFuture().addListener(closed -> end.cancel(false));
  }

  @Override
  public void userEventTriggered(ChannelHandlerContext ctx, Object event) {
    if (event instanceof Kick request) {
      kick(ctx, request.reason());
    }
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext ctx, Throwable cause) {
    kick(ctx, cause.getClass().getSimpleName());
  }
}
