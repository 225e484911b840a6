package dev.varintframe.example.server;

import dev.varintframe.frame.MemoryBudget;
import io.netty.bootstrap.ServerBootstrap;
import io.netty.channel.Channel;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.group.ChannelGroup;
import io.netty.channel.group.DefaultChannelGroup;
import io.netty.util.concurrent.GlobalEventExecutor;
import java.io.IOException;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.TimeUnit;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** Gives each connection the {@link ServerPipeline} and a {@link ChatHandler}. */
@Command(
    name = "example-server chat",
    description = "Sends each member's messages to all.",
    footer =
        "Each minute, and when it stops, the server prints how many peers it has dropped for each reason. Ctrl-C kicks every peer, and then stops it.")
final class ChatServer implements Callable<Integer> {
  @Mixin Listener listener = new Listener();

  @Option(
      names = "--max-connections",
      description = "How many peers may be connected. Default: ${DEFAULT-VALUE}.")
  int maxConnections = 1000;

  @Option(
      names = "--timeout",
      description = "The seconds that a member may be silent or stall. Default: ${DEFAULT-VALUE}.")
  int seconds = 30;

  private final ChannelGroup connections = new DefaultChannelGroup(GlobalEventExecutor.INSTANCE);
  private final Map<String, Channel> members = new ConcurrentHashMap<>();
  private final Map<String, Long> dropped = new ConcurrentSkipListMap<>();

  @Override
  public Integer call() throws IOException, InterruptedException {
    if (maxConnections < 1 || seconds < 1) {
      return Main.fail("--max-connections and --timeout must be at least 1", 2);
    }
    MemoryBudget budget = new MemoryBudget(Runtime.getRuntime().maxMemory() / 4);
    ServerPipeline limits = new ServerPipeline(budget, Duration.ofSeconds(seconds), maxConnections);
    ChannelInitializer<Channel> initializer =
        new ChannelInitializer<>() {
          @Override
          protected void initChannel(Channel channel) {
            if (limits.admit(channel)) {
              connections.add(channel);
              var chat =
                  new ChatHandler(limits, limits.addHandlers(channel), members, r -> count(r));
              channel.pipeline().addLast(chat);
            } else {
              count("the server is full");
            }
          }
        };
    GlobalEventExecutor.INSTANCE.scheduleAtFixedRate(this::report, 1, 1, TimeUnit.MINUTES);
    listener.run(new ServerBootstrap().childHandler(initializer), this::kickAll);
    return 0;
  }

  private void count(String reason) {
    dropped.merge(reason, 1L, Long::sum);
  }

  private void report() {
    System.out.println("dropped: " + dropped);
  }

  private void kickAll() {
    ChatHandler.Kick kick = new ChatHandler.Kick("the server is stopping");
    connections.forEach(channel -> channel.pipeline().fireUserEventTriggered(kick));
    connections.newCloseFuture().awaitUninterruptibly(10, TimeUnit.SECONDS);
    report();
  }
}
