package dev.varintframe.programs;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assertions.fail;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A child process whose output a test can wait for. Closing it ends the process. */
public final class Program implements AutoCloseable {
  public static final Path ROOT = Path.of("..").toAbsolutePath().normalize();
  public static final String JAVA = tool("java");

  private static final int PATIENCE_SECONDS = 120;

  private final Process process;
  private final Path out = Files.createTempFile("program", ".out");
  private final Path err = Files.createTempFile("program", ".err");

  public Program(List<String> command) throws IOException {
    ProcessBuilder builder = new ProcessBuilder(command).directory(ROOT.toFile());
    builder.environment().remove("JAVA_TOOL_OPTIONS");
    process = builder.redirectOutput(out.toFile()).redirectError(err.toFile()).start();
  }

  public static String tool(String name) {
    return Path.of(System.getProperty("java.home"), "bin", name).toString();
  }

  /**
   * Writes a key store with a self-signed certificate for the loopback address. It runs the command
   * in the manual, so that this is tested too.
   */
  public static void makeKeyStore(Path file, String password) throws Exception {
    String command =
        Files.readAllLines(ROOT.resolve("docs/getting-started.md")).stream()
            .filter(line -> line.startsWith("keytool "))
            .findFirst()
            .orElseThrow();
    List<String> keytool = new ArrayList<>(List.of(command.split(" ")));
    keytool.set(0, tool("keytool"));
    keytool.set(keytool.indexOf("keys.p12"), file.toString());
    keytool.set(keytool.indexOf("secret"), password);
    try (Program program = new Program(keytool)) {
      program.succeeded();
    }
  }

  /**
   * Runs a class or a source file with the tests' class path, and watches every buffer for leaks.
   */
  static Program onClassPath(Object main, String... args) throws IOException {
    List<String> command =
        new ArrayList<>(List.of(JAVA, "-Dio.netty.leakDetection.level=paranoid"));
    command.addAll(List.of("-cp", System.getProperty("java.class.path"), main.toString()));
    command.addAll(List.of(args));
    return new Program(command);
  }

  /** Runs an example's jar, with every buffer watched for leaks. */
  static Program example(String name, Object... args) throws IOException {
    return exampleWith(List.of("-Dio.netty.leakDetection.level=paranoid"), name, args);
  }

  static Program exampleWith(List<String> jvmOptions, String name, Object... args)
      throws IOException {
    return new Program(command(jvmOptions, name, args));
  }

  /** Runs an example in a locale. A shell adds the last argument, from these octal escapes. */
  static Program exampleIn(String locale, String lastArgument, String name, Object... args)
      throws IOException {
    String script = "LC_ALL=%s exec \"$@\" \"$(printf '%s')\"".formatted(locale, lastArgument);
    List<String> command = new ArrayList<>(List.of("sh", "-c", script, "sh"));
    command.addAll(command(List.of(), name, args));
    return new Program(command);
  }

  private static List<String> command(List<String> jvmOptions, String name, Object... args) {
    String jar = "example-%1$s/target/example-%1$s.jar".formatted(name);
    List<String> command = new ArrayList<>(List.of(JAVA));
    command.addAll(jvmOptions);
    command.addAll(List.of("-jar", jar));
    for (Object arg : args) {
      command.add(arg.toString());
    }
    return command;
  }

  /** The port in the line that a server prints once it listens. */
  public int port() throws Exception {
    return Integer.parseInt(await("listening on 127.0.0.1:(\\d+)\\D").group(1));
  }

  public Matcher await(String regex) throws Exception {
    for (int waited = 0; waited < PATIENCE_SECONDS * 50; waited++) {
      boolean alive = process.isAlive();
      Matcher matcher = Pattern.compile(regex).matcher(out() + err());
      if (matcher.find()) {
        return matcher;
      }
      if (!alive) {
        break;
      }
      Thread.sleep(20);
    }
    return fail("never printed " + regex + ":\n" + out() + err());
  }

  /** Gives the program its whole input. */
  public Program input(byte[] bytes) throws IOException {
    try (OutputStream in = process.getOutputStream()) {
      in.write(bytes);
    }
    return this;
  }

  public int exit() throws Exception {
    assertTrue(process.waitFor(PATIENCE_SECONDS, TimeUnit.SECONDS), "still running: " + out());
    return process.exitValue();
  }

  /** Waits for success, and returns standard output. */
  public String succeeded() throws Exception {
    assertEquals(0, exit(), out() + err());
    return out();
  }

  /** Asks the program to end, as Ctrl-C does. */
  void interrupt() {
    process.destroy();
  }

  public String out() throws IOException {
    return new String(Files.readAllBytes(out), UTF_8);
  }

  public String err() throws IOException {
    return new String(Files.readAllBytes(err), UTF_8);
  }

  @Override
  public void close() throws IOException {
    process.destroyForcibly().onExit().join();
    String errors = err();
    Files.delete(out);
    Files.delete(err);
    assertTrue(!errors.contains("LEAK:"), errors);
  }
}
