package dev.varintframe.recipes;

import dev.varintframe.frame.Framing;
import dev.varintframe.frame.VarIntFrameDecoder;
import dev.varintframe.frame.VarIntFrameEncoder;
import io.netty.channel.ChannelHandlerContext;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.internal.net.NetSocketInternal;
import io.vertx.core.net.NetSocket;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;

/**
 * Frames a socket of Vert.x 5. Vert.x writes an empty buffer when it closes, so use a framing that
 * skips or refuses empty frames.
 */
public final class VertxSocket {
  private VertxSocket() {}

  /** Call this from the server's {@code connectHandler}. It uses the socket's own pause. */
  public static void serve(
      Vertx vertx,
      NetSocket socket,
      Framing framing,
      Function<byte[], CompletableFuture<byte[]>> service) {
    ChannelHandlerContext last = ((NetSocketInternal) socket).channelHandlerContext();
    last.pipeline().addBefore(last.name(), null, new VarIntFrameDecoder(framing));
    last.pipeline().addBefore(last.name(), null, new VarIntFrameEncoder(framing));
    socket.handler(
        request -> {
          socket.pause();
          Future.fromCompletionStage(service.apply(request.getBytes()), vertx.getOrCreateContext())
              .compose(reply -> socket.write(Buffer.buffer(reply)))
              .onComplete(sent -> socket.resume(), failure -> socket.close());
        });
  }
}
