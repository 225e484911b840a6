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
import java.util.Comparator;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Compiles and runs the snippets in the README and the manual. */
class ManualIT {
  private static final Pattern LISTING = Pattern.compile("// From (\\w+)\\.\n");
  private static final String SERVER =
      "example-server/src/main/java/dev/varintframe/example/server";
  static final String RECIPES = "src-test/src/main/java/dev/varintframe/recipes";
  private static final String TEMPLATE =
      """
      import static org.junit.jupiter.api.Assertions.assertEquals;
      import dev.varintframe.example.server.ServerPipeline;
      import dev.varintframe.frame.*;
      import dev.varintframe.minecraft.*;
      import dev.varintframe.number.*;
      import dev.varintframe.recipes.*;
      import dev.varintframe.testing.*;
      import io.netty.buffer.*;
      import io.netty.channel.*;
      import io.netty.channel.embedded.*;
      import io.netty.channel.group.*;
      import io.netty.channel.socket.*;
      import io.netty.handler.codec.*;
      import io.netty.handler.flush.*;
      import io.netty.handler.timeout.*;
      import io.netty.util.concurrent.GlobalEventExecutor;
      import java.math.*;
      import java.nio.*;
      import java.nio.charset.*;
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
    return pages()
        .flatMap(page -> blocks(page, "java").stream())
        .filter(snippet -> !snippet.startsWith("import") && !LISTING.matcher(snippet).lookingAt());
  }

  /** A listing that needs more than a pipeline stands word for word in the source that it names. */
  @Test
  void eachListingIsTheCodeThatTheExampleServerRuns() throws IOException {
    int listings = 0;
    for (String snippet : pages().flatMap(page -> blocks(page, "java").stream()).toList()) {
      Matcher listing = LISTING.matcher(snippet);
      if (listing.lookingAt()) {
        Path file = Program.ROOT.resolve(SERVER).resolve(listing.group(1) + ".java");
        String source = Files.readString(file).replaceAll("\\s", "");
        for (String part : snippet.substring(listing.end()).split("\n\n")) {
          assertTrue(
              source.contains(part.replaceAll("\\s", "")), () -> "not in " + file + ":\n" + part);
        }
        listings++;
      }
    }
    assertTrue(listings > 0);
  }

  /**
   * The comments {@code // => value}, {@code // buffer: hex}, {@code // received: hex} and {@code
   * // sent: hex} are checked.
   */
  @ParameterizedTest(name = "snippet {index}")
  @MethodSource("javaSnippets")
  void javaRunsAndGivesWhatItsCommentsSay(String snippet, @TempDir Path folder) throws Exception {
    EmbeddedChannel channel = Leaks.channel();
    run(snippet, channel.pipeline(), folder);
    channel.checkException();
  }

  /** Each frame is decoded twice in a row, and each protocol's is also encoded. */
  @Test
  void theDrawingsAndTheProtocolsOfLengthFieldsAreRight(@TempDir Path folder) throws Exception {
    String page = Files.readString(Program.ROOT.resolve("docs/framing.md"));
    String decode =
        """
        { Framing framing = %1$s;
          var channel = Leaks.channel(new VarIntFrameDecoder(framing));
          channel.writeInbound(Leaks.buffer("%2$s %2$s"));
          assertEquals(2, channel.inboundMessages().size(), "%2$s");
          assertEquals(Bytes.show(Bytes.parse("%3$s")), Bytes.show(Bytes.take(channel.readInbound())));
          if (%4$s) assertEquals(Bytes.show(Bytes.parse("%2$s")), Bytes.show(Bytes.take(framing.encode(Leaks.buffer("%3$s")).content()))); }
        """;
    List<String> checks = new ArrayList<>();
    Pattern.compile("(?m)^(\\w+\\(.*\\)) +\\|(.*)\\| +(<?)--> +\\|(.*)\\|$")
        .matcher(page)
        .results()
        .forEach(
            row ->
                checks.add(
                    decode.formatted(
                        "Framing." + row.group(1),
                        row.group(2).replace("|", ""),
                        row.group(4).replace("|", ""),
                        !row.group(3).isEmpty())));
    Pattern.compile("(?m)\\| `(Framing\\..*)` \\| `(.*)` \\|$")
        .matcher(page)
        .results()
        .forEach(
            row -> checks.add(decode.formatted(row.group(1), row.group(2), row.group(2), true)));
    assertEquals(33, checks.size());
    run(String.join("", checks), Leaks.channel().pipeline(), folder);
  }

  @Test
  void theWholeProgramsAreThoseThatManualServersItRuns() throws IOException {
    assertEquals(
        List.of("Echo", "Hello"),
        pages()
            .flatMap(page -> programs(page).stream())
            .map(program -> program.replaceAll("(?s).*public class (\\w+).*", "$1"))
            .toList());
  }

  /** Starts a whole program of the first guide, with another port. */
  static Program program(String name, int port, Path folder) throws IOException {
    String source =
        programs(Program.ROOT.resolve("docs/getting-started.md")).stream()
            .filter(program -> program.contains("public class " + name + " "))
            .findFirst()
            .orElseThrow()
            .replace("7000", "" + port);
    return Program.onClassPath(Files.writeString(folder.resolve(name + ".java"), source));
  }

  /** Compiles a snippet and runs it on a pipeline. */
  static void run(String snippet, ChannelPipeline pipeline, Path folder) throws Exception {
    String checked =
        snippet
            .replaceAll("(?m)^(.+); +// => (.*)$", "assertEquals(\"$2\", \"\" + ($1));")
            .replaceAll(
                "// buffer: (.*)",
                "assertEquals(\"$1\", HexFormat.ofDelimiter(\" \").formatHex(ByteBufUtil.getBytes(buffer)));")
            .replaceAll(
                "// received: (.*)",
                "assertEquals(\"$1\", Bytes.show(Bytes.take(((io.netty.channel.embedded.EmbeddedChannel) pipeline.channel()).readInbound())));")
            .replaceAll(
                "// sent: (.*)",
                "assertEquals(\"$1\", Bytes.show(Bytes.sent((io.netty.channel.embedded.EmbeddedChannel) pipeline.channel())));");
    Path source = Files.writeString(folder.resolve("Snippet.java"), TEMPLATE.formatted(checked));
    String[] arguments = {"-proc:none", "-encoding", "UTF-8", source.toString()};
    assertEquals(0, ToolProvider.getSystemJavaCompiler().run(null, null, null, arguments), snippet);
    try (URLClassLoader loader = new URLClassLoader(new URL[] {folder.toUri().toURL()})) {
      loader
          .loadClass("Snippet")
          .getMethod("run", ChannelPipeline.class, ByteBuf.class)
          .invoke(null, pipeline, Unpooled.buffer());
    }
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
    for (String port : List.of("7000", "7001", "25565", "25577")) {
      commands = commands.replaceAll("\\b" + port + "\\b", "" + Wire.unusedPort());
    }
    Comparator<String> serversFirst = Comparator.comparing(line -> line.contains("example-client"));
    try {
      for (String line : commands.replaceAll(" +#.*", "").lines().sorted(serversFirst).toList()) {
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
    Matcher link = Pattern.compile("]\\(([^)#:]*)(?:#([^)]+))?\\)").matcher(Files.readString(page));
    while (link.find()) {
      Path target = link.group(1).isEmpty() ? page : page.resolveSibling(link.group(1));
      assertTrue(Files.exists(target), link.group());
      if (link.group(2) != null) {
        String heading = "(?ims).*^#+ " + link.group(2).replace("-", "\\.?[- ]") + "$.*";
        assertTrue(Files.readString(target).matches(heading), link.group());
      }
    }
  }

  @Test
  void theIndexLinksEveryRecipe() throws IOException {
    String index = Files.readString(Program.ROOT.resolve("docs/recipes.md"));
    try (Stream<Path> files = Files.list(Program.ROOT.resolve(RECIPES))) {
      Stream<String> names = files.map(file -> file.getFileName().toString());
      assertEquals(
          List.of("package-info.java"),
          names.filter(name -> !index.contains("/" + name + ")")).toList());
    }
  }

  /** Words are counted as {@code wc -w} counts them. */
  @Test
  void theManualStaysShort() throws IOException {
    int guides = 0;
    int reference = 0;
    for (Path page : pages().toList()) {
      int words = Files.readString(page).strip().split("\\s+").length;
      switch (page.getFileName().toString()) {
        case "README.md" -> assertTrue(words <= 700, "The README has " + words + " words.");
        case "guarantees.md", "performance.md", "contributing.md" -> reference += words;
        default -> guides += words;
      }
    }
    assertTrue(guides <= 12_000, "The guides have " + guides + " words.");
    assertTrue(guides + reference <= 20_000, "The manual has " + (guides + reference) + " words.");
  }

  private static List<String> programs(Path page) {
    return blocks(page, "java").stream().filter(block -> block.startsWith("import")).toList();
  }

  static List<String> blocks(Path page, String language) {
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
