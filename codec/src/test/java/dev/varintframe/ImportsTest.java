package dev.varintframe;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Holds the direction of imports that docs/architecture.md describes. */
class ImportsTest {
  private static final Path SOURCES = Path.of("src/main/java/dev/varintframe");
  private static final Pattern IMPORT =
      Pattern.compile("(?m)^import (?:static )?([a-z0-9.]+)\\.([A-Z]\\w*)");

  /**
   * The packages that each package may import. It may import single types too, where one is named.
   */
  private static final Map<String, String> ALLOWED =
      Map.of(
          "number", "",
          "internal", "number",
          "internal.buffer", "",
          "internal.read", "number internal internal.buffer",
          "internal.write", "number internal internal.buffer frame.FrameContent",
          "internal.cipher", "internal.buffer internal.write",
          "internal.zlib",
              "number internal internal.buffer internal.read internal.write minecraft.ZlibEngine",
          "frame", "number internal internal.read internal.write",
          "minecraft",
              "number frame internal internal.read internal.write internal.cipher internal.zlib");

  @Test
  void eachPackageImportsOnlyThoseBelowIt() throws IOException {
    List<String> wrong = new ArrayList<>();
    Set<String> packages = new TreeSet<>();
    try (Stream<Path> files = Files.walk(SOURCES)) {
      for (Path file : files.filter(Files::isRegularFile).toList()) {
        String from = SOURCES.relativize(file.getParent()).toString().replace(File.separator, ".");
        packages.add(from);
        IMPORT
            .matcher(Files.readString(file))
            .results()
            .filter(found -> !isAllowed(from, found.group(1), found.group(2)))
            .forEach(found -> wrong.add(file.getFileName() + ": " + found.group()));
      }
    }
    assertEquals(ALLOWED.keySet(), packages);
    assertEquals(List.of(), wrong);
  }

  private static boolean isAllowed(String from, String imported, String type) {
    if (!imported.startsWith("dev.varintframe.")) {
      String others = from.equals("number") ? "io\\.netty\\.buffer" : "io\\.netty\\..*";
      return imported.matches("javax?\\..*|org\\.jspecify\\..*|" + others)
          || (from.equals("internal.zlib") && imported.startsWith("com.fulcrumgenomics."));
    }
    String to = imported.substring("dev.varintframe.".length());
    List<String> allowed = List.of(ALLOWED.getOrDefault(from, "").split(" "));
    return to.equals(from) || allowed.contains(to) || allowed.contains(to + "." + type);
  }
}
