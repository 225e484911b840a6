package dev.varintframe.recipes;

import dev.varintframe.frame.Framing;
import dev.varintframe.frame.VarIntFrameDecoder;
import dev.varintframe.frame.VarIntFrameEncoder;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import reactor.core.publisher.Mono;
import reactor.netty.Connection;
import reactor.netty.tcp.TcpClient;
import reactor.netty.tcp.TcpServer;

/** Frames a Reactor Netty connection. Reactor turns demand into auto-read, so you need no pause. */
public final class ReactorNetty {
  private ReactorNetty() {}

  /** Returns a server that passes one request at a time to the service, and sends its reply. */
  public static TcpServer serve(
      TcpServer server, Framing framing, Function<byte[], CompletableFuture<byte[]>> service) {
    return server
        .doOnConnection(connection -> addFraming(connection, framing))
        .handle(
            (in, out) ->
                out.sendByteArray(
                    in.receive()
                        .asByteArray()
                        .concatMap(request -> Mono.fromFuture(service.apply(request)))));
  }

  /**
   * Connects a client. With {@code doOnConnected}, a first message could be sent without its
   * prefix.
   */
  public static Mono<? extends Connection> connect(TcpClient client, Framing framing) {
    return client.connect().doOnNext(connection -> addFraming(connection, framing));
  }

  private static void addFraming(Connection connection, Framing framing) {
    connection
        .addHandlerLast(new VarIntFrameDecoder(framing))
        .addHandlerLast(new VarIntFrameEncoder(framing));
  }
}
