package dev.varintframe.programs;

import static dev.varintframe.testing.CompressionCheck.claim;
import static dev.varintframe.testing.CompressionCheck.deflate;
import static java.nio.charset.StandardCharsets.UTF_16BE;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.varintframe.number.VarIntFormat;
import dev.varintframe.number.VarInts;
import dev.varintframe.recipes.Login;
import dev.varintframe.testing.Bytes;
import dev.varintframe.testing.Cipher8;
import dev.varintframe.testing.CompressionCheck;
import dev.varintframe.testing.Recorder;
import io.netty.bootstrap.Bootstrap;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.DatagramPacket;
import io.netty.channel.socket.nio.NioDatagramChannel;
import java.io.DataInputStream;
import java.io.InputStream;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Path;
import java.security.KeyFactory;
import java.security.spec.X509EncodedKeySpec;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import javax.crypto.Cipher;
import javax.crypto.CipherInputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The manual's servers, on real sockets. */
class ManualServersIT {
  @TempDir private Path folder;

  @Test
  void theFirstServerEchoesAndClosesOnBadInput() throws Exception {
    try (Program server = ManualIT.program("Echo", Wire.unusedPort(), folder);
        Wire client = Wire.connect(server.port())) {
      client.send("01 41 ac 02 42*300 ff ff ff ff 07");
      client.expect("01 41 ac 02 42*300");
      client.expectEnd();
      server.await(
          "frame of 2147483647 bytes at offset 304 exceeds the limit of 8388608 bytes. To accept");
    }
  }

  @Test
  void theFirstServerHoldsBackAPeerThatDoesNotRead() throws Exception {
    try (Program server = ManualIT.program("Echo", Wire.unusedPort(), folder);
        Wire client = Wire.connect(server.port())) {
      client.assertBackPressureFrom(client);
    }
  }

  @ParameterizedTest
  @CsvSource({
    "02 68 69 01 41, hi",
    "02 68, PrematureChannelClosureException",
    ", The server closed",
    "silence, IdleTimeoutException"
  })
  void theFirstClientPrintsOneReplyOrWhyThereIsNone(String answer, String printed)
      throws Exception {
    try (ServerSocket server = Wire.listen();
        Program client = ManualIT.program("Hello", server.getLocalPort(), folder)) {
      try (Wire wire = Wire.accept(server)) {
        wire.expect("05 68 65 6c 6c 6f");
        if ("silence".equals(answer)) {
          wire.expectEnd();
        } else if (answer != null) {
          wire.send(answer);
        }
      }
      assertEquals(printed.equals("hi"), client.exit() == 0);
      assertTrue((client.out() + client.err()).contains(printed), client.err());
      assertEquals(printed.equals("hi") ? 1 : 0, client.out().lines().count());
    }
  }

  @Test
  void theFirstClientSaysThatNoServerListens() throws Exception {
    try (Program client = ManualIT.program("Hello", Wire.unusedPort(), folder)) {
      assertEquals(1, client.exit());
      assertTrue(client.err().contains("Connection refused"), client.err());
    }
  }

  @ParameterizedTest
  @CsvSource({"Echo", "Login"})
  void aServerWhosePortIsTakenEnds(String name) throws Exception {
    try (ServerSocket taken = Wire.listen();
        Program server =
            name.equals("Login")
                ? Program.onClassPath(Login.class.getName(), "" + taken.getLocalPort())
                : ManualIT.program(name, taken.getLocalPort(), folder)) {
      assertEquals(1, server.exit());
      assertTrue(server.err().contains("Address already in use"), server.err());
    }
  }

  @Test
  void theLoginAnswersOldClientsAndTakesANewOneIntoPlay() throws Exception {
    try (Program server =
        Program.onClassPath(ManualIT.RECIPES + "/Login.java", "" + Wire.unusedPort())) {
      assertKicked(server, "fe", "A server§0§20");
      assertKicked(server, "02 4e 00 01 00 41", "Outdated client");
      try (Wire client = Wire.connect(server.port())) {
        client.send("08 00 d4 02 01 61 63 dd 02  03 00 01 41");
        // What follows the response in its segment is encrypted, and compressed ahead of time.
        byte[] play = Wire.frame(claim(301, deflate(Bytes.parse("09 41*300"))));
        client.send(Bytes.concat(response(client.readFrame()), Cipher8.encrypt(play)));
        InputStream in =
            new CipherInputStream(
                client.socket.getInputStream(), Cipher8.cipher(Cipher.DECRYPT_MODE));
        assertEquals("03 80 02", Bytes.show(frame(in)));
        assertEquals("00 02 24", Bytes.show(frame(in)).substring(0, 8));
        assertEquals("[18 41*300]", CompressionCheck.expected(frame(in), 256, 301));
        server.await("A logged in");
      }
    }
  }

  @Test
  void onUdpATruncatedDatagramCostsTheNextNothing() throws Exception {
    List<String> snippets = ManualIT.blocks(Program.ROOT.resolve("docs/framing.md"), "java");
    BlockingQueue<String> seen = new LinkedBlockingQueue<>();
    EventLoopGroup loop = new MultiThreadIoEventLoopGroup(1, NioIoHandler.newFactory());
    try (DatagramSocket client = new DatagramSocket(0, InetAddress.getLoopbackAddress())) {
      Channel server =
          new Bootstrap()
              .group(loop)
              .channel(NioDatagramChannel.class)
              .handler(new ChannelInboundHandlerAdapter())
              .bind(InetAddress.getLoopbackAddress(), 0)
              .sync()
              .channel();
      ManualIT.run(snippets.get(snippets.size() - 1), server.pipeline(), folder);
      server.pipeline().addLast(new DatagramRecorder(seen, client.getLocalPort()));
      loop.submit(() -> {}).sync();
      for (byte[] bytes : List.of(Bytes.parse("01 41 05 42"), Bytes.parse("01 43 01 44"))) {
        client.send(new java.net.DatagramPacket(bytes, bytes.length, server.localAddress()));
      }
      String truncated = "The message ends inside the frame at offset 2, after 1 of its 5 bytes.";
      for (String expected : List.of("[41]", truncated, "[43]", "[44]")) {
        assertEquals(expected, seen.poll(20, TimeUnit.SECONDS));
      }
    } finally {
      loop.shutdownGracefully(0, 1, TimeUnit.SECONDS).sync();
    }
  }

  private static void assertKicked(Program server, String opening, String text) throws Exception {
    try (Wire old = Wire.connect(server.port())) {
      old.send(opening);
      old.expect(Bytes.concat(new byte[] {-1, 0, (byte) text.length()}, text.getBytes(UTF_16BE)));
      old.expectEnd();
    }
  }

  private static byte[] response(byte[] encryptionRequest) throws Exception {
    ByteBuf request = Unpooled.wrappedBuffer(encryptionRequest).skipBytes(2);
    X509EncodedKeySpec key = new X509EncodedKeySpec(VarInts.readByteArray(request, 512));
    Cipher rsa = Cipher.getInstance("RSA");
    rsa.init(Cipher.ENCRYPT_MODE, KeyFactory.getInstance("RSA").generatePublic(key));
    return Wire.frame(
        Bytes.concat(
            new byte[] {1},
            Wire.frame(rsa.doFinal(Cipher8.KEY)),
            Wire.frame(rsa.doFinal(VarInts.readByteArray(request, 4)))));
  }

  private static byte[] frame(InputStream in) throws Exception {
    byte[] frame = new byte[VarIntFormat.UNSIGNED_LEB128.readInt(in)];
    new DataInputStream(in).readFully(frame);
    return frame;
  }

  private static final class DatagramRecorder extends ChannelInboundHandlerAdapter {
    private final BlockingQueue<String> seen;
    private final int senderPort;

    DatagramRecorder(BlockingQueue<String> seen, int senderPort) {
      this.seen = seen;
      this.senderPort = senderPort;
    }

    @Override
    public void channelRead(ChannelHandlerContext ctx, Object message) {
      DatagramPacket frame = (DatagramPacket) message;
      assertEquals(senderPort, frame.sender().getPort());
      seen.add(Recorder.frame(Bytes.take(frame.content())));
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext ctx, Throwable cause) {
      seen.add(cause.getMessage());
    }
  }
}
