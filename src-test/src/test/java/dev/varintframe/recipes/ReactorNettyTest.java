package dev.varintframe.recipes;

import static org.junit.jupiter.api.Assertions.assertEquals;

import dev.varintframe.testing.Bytes;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;
import reactor.netty.Connection;
import reactor.netty.DisposableServer;
import reactor.netty.tcp.TcpClient;
import reactor.netty.tcp.TcpServer;

class ReactorNettyTest extends BackPressureContract {
  @Override
  Peer connect() throws Exception {
    DisposableServer server =
        ReactorNetty.serve(TcpServer.create().host("127.0.0.1"), framing, service).bindNow();
    open.add(server::disposeNow);
    return tcpPeer(server.port());
  }

  @Test
  void aClientsFirstMessageHasItsPrefixAndItGetsEveryReplyOfASlowServer() throws Exception {
    try (ServerSocket server = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      int port = server.getLocalPort();
      for (int round = 0; round < 20; round++) {
        Mono<? extends Connection> connecting =
            ReactorNetty.connect(TcpClient.create().host("127.0.0.1").port(port), framing);
        CompletableFuture<List<String>> replies =
            connecting
                .flatMapMany(
                    connection ->
                        connection
                            .outbound()
                            .sendString(Mono.just("A"))
                            .then()
                            .thenMany(connection.inbound().receive().asString()))
                .collectList()
                .toFuture();
        try (Socket peer = server.accept()) {
          assertEquals("01 41", Bytes.show(peer.getInputStream().readNBytes(2)));
          peer.getOutputStream().write(Bytes.parse("02 42"));
          Thread.sleep(10);
          peer.getOutputStream().write(Bytes.parse("43 01 44"));
        }
        assertEquals(List.of("BC", "D"), replies.get());
      }
    }
  }
}
