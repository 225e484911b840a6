package dev.varintframe;

import static org.junit.jupiter.api.Assertions.assertEquals;

import dev.varintframe.frame.Framing;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.Member;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.Type;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Makes every change to the public API show in a diff of api.txt. */
class PublicApiTest {
  @Test
  void theListingIsCurrent() throws Exception {
    Path classes =
        Path.of(Framing.class.getProtectionDomain().getCodeSource().getLocation().toURI());
    StringBuilder listing = new StringBuilder();
    try (FileSystem jar = Files.isDirectory(classes) ? null : FileSystems.newFileSystem(classes)) {
      for (String name : classNames(jar == null ? classes : jar.getPath("/"))) {
        Class<?> type = Class.forName(name, false, getClass().getClassLoader());
        if (isVisible(type)) {
          describe(type, listing);
        }
      }
    }
    Files.writeString(Path.of("target/api.txt"), listing);
    assertEquals(
        Files.readString(Path.of("api.txt")),
        listing.toString(),
        "if the change is meant, copy target/api.txt over api.txt");
  }

  private static List<String> classNames(Path root) throws Exception {
    try (Stream<Path> files = Files.walk(root)) {
      return files
          .map(file -> root.relativize(file).toString())
          .filter(name -> name.endsWith(".class") && !name.equals("module-info.class"))
          .map(name -> name.replace(".class", "").replaceAll("[/\\\\]", "."))
          .filter(name -> !name.startsWith("dev.varintframe.internal."))
          .sorted()
          .toList();
    }
  }

  private static boolean isVisible(Class<?> type) {
    return type == null || (isVisible(type.getModifiers()) && isVisible(type.getEnclosingClass()));
  }

  private static boolean isVisible(int modifiers) {
    return Modifier.isPublic(modifiers) || Modifier.isProtected(modifiers);
  }

  private static void describe(Class<?> type, StringBuilder listing) {
    List<String> parents =
        Stream.concat(
                Stream.ofNullable(type.getGenericSuperclass()),
                Arrays.stream(type.getGenericInterfaces()))
            .map(Type::getTypeName)
            .toList();
    listing.append(
        "%s%s %s%s %s\n"
            .formatted(
                Modifier.toString(type.getModifiers()),
                type.isSealed() ? " sealed" : "",
                type.getName(),
                type.getTypeParameters().length > 0
                    ? Arrays.toString(type.getTypeParameters())
                    : "",
                shorten(parents.toString())));
    Stream.<Member[]>of(
            type.getDeclaredFields(), type.getDeclaredConstructors(), type.getDeclaredMethods())
        .flatMap(Arrays::stream)
        .filter(member -> isVisible(member.getModifiers()) && !member.isSynthetic())
        .map(member -> shorten(signature(member).replace(type.getName() + ".", "")))
        .sorted()
        .forEach(line -> listing.append("  ").append(line).append('\n'));
  }

  private static String signature(Member member) {
    if (member instanceof Method method) {
      return method.toGenericString();
    }
    return member instanceof Field field
        ? field.toGenericString()
        : ((Constructor<?>) member).toGenericString();
  }

  private static String shorten(String text) {
    return text.replaceAll("\\b([a-z]+\\.)+", "");
  }
}
