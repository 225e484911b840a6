package dev.varintframe.recipes;

import static dev.varintframe.testing.Leaks.buffer;
import static dev.varintframe.testing.Leaks.channel;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;

import dev.varintframe.frame.VarIntFrameDecoder;
import dev.varintframe.frame.VarIntFrameEncoder;
import dev.varintframe.programs.Program;
import dev.varintframe.testing.Bytes;
import dev.varintframe.testing.Recorder;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.handler.ssl.SslContext;
import java.io.File;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The manual's keys and order of handlers for TLS. */
class TlsTest {
  @Test
  void prefixesAreEncryptedAndFramesSurviveASlowLinkThatCloses(@TempDir Path folder)
      throws Exception {
    File keyFile = folder.resolve("keys.p12").toFile();
    Program.makeKeyStore(keyFile.toPath(), "secret");
    char[] password = "secret".toCharArray();
    SslContext forServer = Tls.forServer(keyFile, password);
    SslContext forClient = Tls.forClient(keyFile, password);

    Recorder echo = new Recorder();
    Recorder hello = new Recorder();
    EmbeddedChannel server = channel();
    EmbeddedChannel client = channel();
    server
        .pipeline()
        .addLast(
            forServer.newHandler(server.alloc()),
            new VarIntFrameDecoder(),
            new VarIntFrameEncoder(),
            echo);
    client
        .pipeline()
        .addLast(
            forClient.newHandler(client.alloc(), "127.0.0.1", 7000),
            new VarIntFrameDecoder(),
            new VarIntFrameEncoder(),
            hello);

    client.write(buffer("41*300"));
    client.write(buffer("42"));
    client.pipeline().context(VarIntFrameEncoder.class).writeAndFlush(buffer("05 43"));
    for (int i = 0; i < 4; i++) {
      carry(client, server);
      carry(server, client);
    }
    server.close();
    assertEquals("[41*300] [42] TRUNCATED", echo.toString());
  }

  /** Passes on what one side has sent, a byte at a time. */
  private static void carry(EmbeddedChannel from, EmbeddedChannel to) {
    byte[] wire = Bytes.sent(from);
    assertFalse(Bytes.show(wire).contains("ac 02 41"));
    Bytes.split(wire, () -> 1).forEach(read -> to.writeInbound(buffer(read)));
  }
}
