package dev.varintframe.recipes;

import dev.varintframe.frame.VarIntFrameDecoder;
import dev.varintframe.frame.VarIntFrameEncoder;
import io.netty.channel.ChannelHandlerContext;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.internal.net.NetSocketInternal;
import io.vertx.core.net.NetServer;

class VertxTest extends BackPressureContract {
  @Override
  Peer connect() throws Exception {
    Vertx vertx = Vertx.vertx();
    open.add(() -> vertx.close().await());
    NetServer server =
        vertx
            .createNetServer()
            .connectHandler(
                socket -> {
                  ChannelHandlerContext last = ((NetSocketInternal) socket).channelHandlerContext();
                  last.pipeline().addBefore(last.name(), null, new VarIntFrameDecoder(framing));
                  last.pipeline().addBefore(last.name(), null, new VarIntFrameEncoder(framing));
                  socket.handler(
                      request -> {
                        socket.pause();
                        Future.fromCompletionStage(
                                service.apply(request.getBytes()), vertx.getOrCreateContext())
                            .compose(reply -> socket.write(Buffer.buffer(reply)))
                            .onComplete(sent -> socket.resume(), failure -> socket.close());
                      });
                });
    return tcpPeer(server.listen(0, "127.0.0.1").await().actualPort());
  }
}
