package dev.varintframe.recipes;

import static dev.varintframe.testing.Leaks.buffer;
import static dev.varintframe.testing.Leaks.channel;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;

import dev.varintframe.frame.VarIntFrameDecoder;
import dev.varintframe.frame.VarIntFrameEncoder;
import dev.varintframe.testing.Bytes;
import dev.varintframe.testing.Recorder;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelPipeline;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.handler.ssl.SslContext;
import io.netty.handler.ssl.SslContextBuilder;
import io.netty.handler.ssl.SslHandler;
import org.junit.jupiter.api.Test;

/** The manual's order of handlers for TLS. */
class TlsTest {
  static void addHandlers(ChannelPipeline pipeline, SslHandler tls, ChannelHandler yours) {
    pipeline.addLast(tls, new VarIntFrameDecoder(), new VarIntFrameEncoder(), yours);
  }

  @Test
  @SuppressWarnings("deprecation") // Its successor would be one more dependency.
  void prefixesAreEncryptedAndFramesSurviveASlowLinkThatCloses() throws Exception {
    var certificate = new io.netty.handler.ssl.util.SelfSignedCertificate();
    SslContext forServer =
        SslContextBuilder.forServer(certificate.key(), certificate.cert()).build();
    SslContext forClient = SslContextBuilder.forClient().trustManager(certificate.cert()).build();
    certificate.delete();
    Recorder seen = new Recorder();
    EmbeddedChannel server = channel();
    EmbeddedChannel client = channel();
    addHandlers(server.pipeline(), forServer.newHandler(server.alloc()), seen);
    addHandlers(
        client.pipeline(), forClient.newHandler(client.alloc(), "localhost", 7000), new Recorder());

    client.write(buffer("41*300"));
    client.write(buffer("42"));
    client.pipeline().context(VarIntFrameEncoder.class).writeAndFlush(buffer("05 43"));
    for (int i = 0; i < 4; i++) {
      carry(client, server);
      carry(server, client);
    }
    server.close();
    assertEquals("[41*300] [42] TRUNCATED", seen.toString());
  }

  /** Passes on what one side has sent, a byte at a time. */
  private static void carry(EmbeddedChannel from, EmbeddedChannel to) {
    byte[] wire = Bytes.sent(from);
    assertFalse(Bytes.show(wire).contains("ac 02 41"));
    Bytes.split(wire, () -> 1).forEach(read -> to.writeInbound(buffer(read)));
  }
}
