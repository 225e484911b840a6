package dev.varintframe.recipes;

import io.vertx.core.Vertx;
import io.vertx.core.net.NetServer;

class VertxTest extends BackPressureContract {
  @Override
  Peer connect() throws Exception {
    Vertx vertx = Vertx.vertx();
    open.add(() -> vertx.close().await());
    NetServer server =
        vertx
            .createNetServer()
            .connectHandler(socket -> VertxSocket.serve(vertx, socket, framing, service));
    return tcpPeer(server.listen(0, "127.0.0.1").await().actualPort());
  }
}
