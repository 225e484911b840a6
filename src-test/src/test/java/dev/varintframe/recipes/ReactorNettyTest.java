package dev.varintframe.recipes;

import dev.varintframe.frame.VarIntFrameDecoder;
import dev.varintframe.frame.VarIntFrameEncoder;
import reactor.core.publisher.Mono;
import reactor.netty.DisposableServer;
import reactor.netty.tcp.TcpServer;

class ReactorNettyTest extends BackPressureContract {
  @Override
  Peer connect() throws Exception {
    DisposableServer server =
        TcpServer.create()
            .host("127.0.0.1")
            .doOnConnection(
                connection ->
                    connection
                        .addHandlerLast(new VarIntFrameDecoder(framing))
                        .addHandlerLast(new VarIntFrameEncoder(framing)))
            .handle(
                (in, out) ->
                    out.sendByteArray(
                        in.receive()
                            .asByteArray()
                            .concatMap(request -> Mono.fromFuture(service.apply(request)))))
            .bindNow();
    open.add(server::disposeNow);
    return tcpPeer(server.port());
  }
}
