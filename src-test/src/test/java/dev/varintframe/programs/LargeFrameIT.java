package dev.varintframe.programs;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.varintframe.testing.Bytes;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.concurrent.FutureTask;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Frames far larger than the memory of the programs that they pass through. */
class LargeFrameIT {
  private static final List<String> CAPS =
      List.of("-Xmx96m", "-XX:MaxDirectMemorySize=32m", "-XX:+ExitOnOutOfMemoryError");
  private static final int BLOCK = 1 << 20;

  @Test
  void aGibibyteBetweenTwoSmallFramesComesBackByteForByte() throws Exception {
    try (Program server = Program.exampleWith(CAPS, "server", "--port", 0, "--streaming");
        Wire peer = Wire.connect(server.port())) {
      FutureTask<Void> sender =
          new FutureTask<>(
              () -> {
                peer.send("01 41 80 80 80 80 04");
                SplittableRandom random = new SplittableRandom(1);
                for (int i = 0; i < 1024; i++) {
                  peer.send(block(random));
                }
                peer.send("01 42");
                return null;
              });
      new Thread(sender).start();
      peer.expect("01 41 80 80 80 80 04");
      SplittableRandom random = new SplittableRandom(1);
      for (int i = 0; i < 1024; i++) {
        assertEquals(
            -1, Arrays.mismatch(block(random), peer.socket.getInputStream().readNBytes(BLOCK)));
      }
      peer.expect("01 42");
      sender.get();
      assertEquals("", server.err());
    }
  }

  @ParameterizedTest
  @CsvSource({"defaults, 200000000", "fixed8le, 70000", "mqtt, 1"})
  void theClientSendsAFileShowsItsProgressAndChecksTheEcho(
      String framing, int size, @TempDir Path folder) throws Exception {
    Path file = Files.write(folder.resolve("file"), Bytes.random(new Random(2), size));
    try (Program server =
            Program.exampleWith(CAPS, "server", "--port", 0, "--streaming", "--framing", framing);
        Program client =
            Program.exampleWith(
                CAPS, "client", "--port", server.port(), "--framing", framing, "--file", file)) {
      String out = client.succeeded();
      assertTrue(out.endsWith("the echo of " + size + " bytes matches\n"), out);
      assertTrue(size == 1 || out.contains("100%  " + size + " of " + size), out);
    }
  }

  @Test
  void aWrongEchoIsReported(@TempDir Path folder) throws Exception {
    Path file = Files.write(folder.resolve("file"), Bytes.parse("41 42"));
    try (ServerSocket fake = Wire.listen();
        Program client = Program.example("client", "--port", fake.getLocalPort(), "--file", file);
        Wire wire = Wire.accept(fake)) {
      wire.expect("02 41 42");
      wire.send("02 41 43");
      assertEquals(1, client.exit());
      assertTrue(client.err().contains("the echo differs"), client.err());
    }
  }

  private static byte[] block(SplittableRandom random) {
    byte[] bytes = new byte[BLOCK];
    random.nextBytes(bytes);
    return bytes;
  }
}
