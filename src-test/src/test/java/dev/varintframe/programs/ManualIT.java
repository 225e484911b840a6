package dev.varintframe.programs;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.varintframe.testing.Leaks;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelPipeline;
import io.netty.channel.embedded.EmbeddedChannel;
import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Compiles and runs the snippets in the README and the manual. */
class ManualIT {
  private static final String TEMPLATE =
      """
      import static org.junit.jupiter.api.Assertions.assertEquals;
      import dev.varintframe.frame.*;
      import dev.varintframe.minecraft.*;
      import dev.varintframe.number.*;
      import dev.varintframe.testing.*;
      import io.netty.buffer.*;
      import io.netty.channel.*;
      import io.netty.handler.codec.*;
      import java.math.*;
      import java.time.*;
      import java.util.*;
      import java.util.function.*;

      public class Snippet {
        public static void run(ChannelPipeline pipeline, ByteBuf buffer) throws Exception {
          ChannelHandler cipher = new Cipher8();
          %s
        }
      }
      """;

  static Stream<Path> pages() throws IOException {
    try (Stream<Path> docs = Files.list(Program.ROOT.resolve("docs"))) {
      List<Path> pages = docs.filter(page -> page.toString().endsWith(".md")).sorted().toList();
      return Stream.concat(Stream.of(Program.ROOT.resolve("README.md")), pages.stream());
    }
  }

  static Stream<String> javaSnippets() throws IOException {
    return pages().flatMap(page -> blocks(page, "java").stream());
  }

  /**
   * The comments {@code // => value}, {@code // buffer: hex} and {@code // sent: hex} are checked.
   */
  @ParameterizedTest(name = "snippet {index}")
  @MethodSource("javaSnippets")
  void javaRunsAndGivesWhatItsCommentsSay(String snippet, @TempDir Path folder) throws Exception {
    String checked =
        snippet
            .replaceAll("(?m)^(.+); +// => (.*)$", "assertEquals(\"$2\", \"\" + ($1));")
            .replaceAll(
                "// buffer: (.*)",
                "assertEquals(\"$1\", HexFormat.ofDelimiter(\" \").formatHex(ByteBufUtil.getBytes(buffer)));")
            .replaceAll(
                "// sent: (.*)",
                "assertEquals(\"$1\", Bytes.show(Bytes.sent((io.netty.channel.embedded.EmbeddedChannel) pipeline.channel())));");
    Path source = Files.writeString(folder.resolve("Snippet.java"), TEMPLATE.formatted(checked));
    String[] arguments = {"-proc:none", "-encoding", "UTF-8", source.toString()};
    assertEquals(0, ToolProvider.getSystemJavaCompiler().run(null, null, null, arguments), snippet);
    EmbeddedChannel channel = Leaks.channel();
    try (URLClassLoader loader = new URLClassLoader(new URL[] {folder.toUri().toURL()})) {
      loader
          .loadClass("Snippet")
          .getMethod("run", ChannelPipeline.class, ByteBuf.class)
          .invoke(null, channel.pipeline(), Unpooled.buffer());
    }
    channel.checkException();
  }

  /**
   * Programs run here, on free ports. A build cannot run itself, so CI must have those commands.
   */
  @Test
  void commandsRunHereOrInCi() throws Exception {
    List<String> ci = Files.readAllLines(Program.ROOT.resolve(".ci/run"));
    List<Program> started = new ArrayList<>();
    String commands =
        String.join("", pages().flatMap(page -> blocks(page, "sh").stream()).toList());
    for (String port : List.of("7000", "25565", "25577")) {
      commands = commands.replaceAll("\\b" + port + "\\b", "" + Wire.unusedPort());
    }
    try {
      for (String line : commands.replaceAll(" +#.*", "").lines().toList()) {
        if (!line.startsWith("java -jar")) {
          assertTrue(
              ci.stream().anyMatch(step -> step.startsWith(line)), "not in .ci/run: " + line);
          continue;
        }
        List<String> words = new ArrayList<>(List.of(line.split(" +")));
        words.set(0, Program.JAVA);
        Program program = new Program(words);
        started.add(program);
        if (line.contains("example-client")) {
          assertFalse(program.succeeded().isBlank());
        } else {
          program.port();
        }
      }
      assertFalse(started.isEmpty());
    } finally {
      for (Program program : started) {
        program.close();
      }
    }
  }

  @ParameterizedTest
  @MethodSource("pages")
  void linksLeadSomewhere(Path page) throws IOException {
    Pattern.compile("]\\(([^)#:]+)[)#]")
        .matcher(Files.readString(page))
        .results()
        .forEach(
            link -> assertTrue(Files.exists(page.resolveSibling(link.group(1))), link.group()));
  }

  private static List<String> blocks(Path page, String language) {
    try {
      return Pattern.compile("(?s)```" + language + "\n(.*?)```")
          .matcher(Files.readString(page))
          .results()
          .map(block -> block.group(1))
          .toList();
    } catch (IOException e) {
      throw new AssertionError(e);
    }
  }
}
