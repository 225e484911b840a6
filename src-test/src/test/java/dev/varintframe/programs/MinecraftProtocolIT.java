package dev.varintframe.programs;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.varintframe.recipes.Login;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * npm's minecraft-protocol, as client and as server, with the proxy in between or the manual's
 * login.
 */
@Tag("node")
class MinecraftProtocolIT {
  @BeforeAll
  static void install() throws Exception {
    try (Program npm =
        new Program(List.of("npm", "ci", "--ignore-scripts", "--prefix", "src-test/node"))) {
      npm.succeeded();
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"1.8.8", "1.12.2", "1.21.4"})
  void aClientPingsLogsInAndPlaysUnderEveryPairOfThresholds(String version) throws Exception {
    try (Program server = new Program(List.of("node", "src-test/node/server.js", version))) {
      for (Integer threshold : Arrays.asList(null, -1, 0, 256)) {
        List<String> args = new ArrayList<>(List.of("--port=0", "--inspect"));
        args.add("--backend=127.0.0.1:" + server.port());
        if (threshold != null) {
          args.add("--compression-threshold=" + threshold);
        }
        try (Program proxy = Program.example("proxy", args.toArray())) {
          play(version, proxy.port(), threshold);
        }
      }
    }
  }

  @Test
  void theRealCipherAndCompressionWorkWithTheManualsLogin() throws Exception {
    try (Program server = Program.onClassPath(Login.class.getName(), "" + Wire.unusedPort());
        Program client =
            new Program(List.of("node", "src-test/node/encrypted.js", "" + server.port()))) {
      assertEquals("encrypted, threshold 256, 20 echoed\n", client.succeeded());
    }
  }

  private static void play(String version, int port, Integer threshold) throws Exception {
    StringBuilder expected = new StringBuilder("ping: A test server\n");
    for (int backend : new int[] {-1, 0, 256}) {
      int client = threshold == null ? backend : threshold;
      expected.append("server " + backend + ", client " + client + ", 20 echoed\n");
    }
    try (Program client =
            new Program(List.of("node", "src-test/node/client.js", version, "" + port));
        Program ping = Program.example("client", "ping", "127.0.0.1:" + port)) {
      assertEquals(expected.toString(), client.succeeded());
      assertTrue(
          ping.succeeded().matches("(?s)description: A test server\n.* of 7\n.*"), ping.out());
    }
  }
}
