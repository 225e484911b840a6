package dev.varintframe.example.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.varintframe.frame.Framing;
import dev.varintframe.frame.VarIntFrameDecoder;
import dev.varintframe.frame.VarIntFrameEncoder;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Path;
import java.security.NoSuchAlgorithmException;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.ParseResult;
import picocli.CommandLine.RunLast;
import picocli.CommandLine.ScopeType;
import picocli.CommandLine.UnmatchedArgumentException;

/** Sends text as frames and prints the replies. */
@Command(
    name = "example-client",
    description = "Sends each message as a frame and prints the replies.",
    footer = {
      "To send the word load or ping, or a message that starts with a dash, put -- before it. With --framing mqtt, the first byte of each message is the header."
    },
    subcommands = {Load.class, Ping.class})
public final class Client implements Callable<Integer> {
  /** What Java puts in an argument for bytes that are not text in the locale's encoding. */
  private static final int UNDECODED = 0xfffd;

  @Mixin Target target = new Target();

  @Option(names = "--show-bytes", description = "Print each frame's bytes, the prefix in brackets.")
  boolean showBytes;

  @Option(
      names = "--file",
      description =
          "Send this file of 1 byte to 2 GiB as one frame, and check the echo's SHA-256. Above 8 MiB, the server needs --streaming.")
  @Nullable Path file;

  @Option(
      names = "--chat",
      paramLabel = "<name>",
      description = "Log in to the chat server with this name, and print what its members say.")
  @Nullable String chatName;

  @Option(
      names = {"-h", "--help"},
      usageHelp = true,
      scope = ScopeType.INHERIT,
      description = "Show this help.")
  boolean help;

  @Parameters(
      paramLabel = "<message>",
      description =
          "Text in the locale's encoding. Default: the lines of standard input, in UTF-8, or in UTF-16 with a byte-order mark.")
  List<String> messages = new ArrayList<>();

  public static void main(String[] args) {
    System.setOut(new PrintStream(new FileOutputStream(FileDescriptor.out), true, UTF_8));
    System.exit(
        new CommandLine(new Client())
            .setExpandAtFiles(false)
            .setParameterExceptionHandler((e, unused) -> fail(mistake(e) + " (see --help)", 2))
            .setExecutionStrategy(Client::execute)
            .setExecutionExceptionHandler((e, command, parsed) -> fail(e.getMessage(), 1))
            .execute(args));
  }

  /** Gives a subcommand the options that came before its name, unless it has its own. */
  private static int execute(ParseResult parsed) {
    ParseResult subcommand = parsed.subcommand();
    if (subcommand != null) {
      CommandSpec spec = subcommand.commandSpec();
      for (OptionSpec given : parsed.matchedOptions()) {
        OptionSpec own = spec.findOption(given.longestName());
        if (own == null) {
          warn(spec.name() + " ignores " + given.longestName());
        } else if (!subcommand.hasMatchedOption(own)) {
          own.setValue(given.getValue());
        }
      }
      if (parsed.hasMatchedPositional(0)) {
        warn(spec.name() + " ignores the messages before it; to send that word, put -- before it");
      }
    }
    return new RunLast().execute(parsed);
  }

  @Override
  public Integer call() throws IOException, InterruptedException, NoSuchAlgorithmException {
    if (chatName != null && (showBytes || file != null)) {
      return fail("--chat goes with neither --file nor --show-bytes", 2);
    }
    if (file != null && (showBytes || !messages.isEmpty())) {
      return fail("--file goes with neither messages nor --show-bytes", 2);
    }
    if (file != null) {
      new SendFile(target, file).run();
      return 0;
    }
    if (messages.stream().anyMatch(message -> message.indexOf(UNDECODED) >= 0)) {
      warn(
          "a message has U+FFFD in place of bytes that the locale cannot decode; send it on standard input as UTF-8");
    }
    if (chatName != null) {
      new Chat().run(target, chatName, this::source);
      return 0;
    }
    Framing framing = target.framing();
    WireView wire = new WireView(framing);
    Replies replies =
        new Replies(
            frame -> {
              if (showBytes) {
                wire.showReceived(frame);
              }
              System.out.println(frame.toString(UTF_8));
            });
    try (Dialer dialer = new Dialer(1)) {
      Channel channel =
          dialer.connect(
              target.address(),
              new VarIntFrameDecoder(framing),
              new VarIntFrameEncoder(framing),
              replies);
      if (showBytes) {
        channel.eventLoop().submit(() -> channel.pipeline().addFirst(wire)).await();
      }
      long expected = 0;
      Iterator<String> source = source();
      try {
        while (source.hasNext()) {
          ByteBuf frame = Unpooled.wrappedBuffer(source.next().getBytes(UTF_8));
          if (frame.isReadable() || framing.emptyFrames() != Framing.EmptyFrames.SKIP) {
            send(channel, frame);
            expected++;
          }
        }
      } finally {
        // Also after a bad line: what was sent before it still gets its replies.
        replies.await(expected);
      }
    }
    return 0;
  }

  private Iterator<String> source() throws IOException {
    return messages.isEmpty() ? new Lines(System.in) : messages.iterator();
  }

  /** Waits for each write, so that the input is read no faster than the server takes it. */
  static void send(Channel channel, Object frame) throws IOException, InterruptedException {
    ChannelFuture write = channel.writeAndFlush(frame);
    if (!write.await(Replies.PATIENCE.toMillis())) {
      throw new IOException("the server has stopped reading");
    }
    if (!write.isSuccess()) {
      throw new IOException("cannot send: " + Replies.describe(write.cause()));
    }
  }

  /**
   * Picocli reports a missing argument first, but a mistyped option is the likely reason for it.
   */
  private static @Nullable String mistake(ParameterException e) {
    for (CommandLine command = e.getCommandLine(); command != null; command = command.getParent()) {
      if (!command.getUnmatchedArguments().isEmpty()) {
        return new UnmatchedArgumentException(command, command.getUnmatchedArguments())
            .getMessage();
      }
    }
    return e.getMessage();
  }

  private static void warn(String message) {
    System.err.println("example-client: warning: " + message);
  }

  private static int fail(@Nullable String message, int status) {
    System.err.println("example-client: " + message);
    return status;
  }
}
