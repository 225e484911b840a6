package dev.varintframe.example.server;

import dev.varintframe.frame.BackPressureHandler;
import dev.varintframe.frame.Framing;
import dev.varintframe.frame.MemoryBudget;
import dev.varintframe.frame.SlowPeerHandler;
import dev.varintframe.frame.VarIntFrameDecoder;
import dev.varintframe.frame.VarIntFrameEncoder;
import io.netty.channel.AdaptiveRecvByteBufAllocator;
import io.netty.channel.Channel;
import io.netty.channel.ChannelOption;
import java.time.Duration;
import java.util.concurrent.Semaphore;

/** The handlers and limits for a public port. All connections share one of these. */
public final class ServerPipeline {
  private final MemoryBudget budget;
  private final Duration timeout;
  private final Semaphore places;
  private final Framing framing;
  private final Framing beforeLogin;

  public ServerPipeline(MemoryBudget budget, Duration timeout, int maxConnections) {
    this.budget = budget;
    this.timeout = timeout;
    places = new Semaphore(maxConnections);
    framing = Framing.defaults().withMaxFrameLength(1 << 20);
    beforeLogin =
        framing
            .withMaxFrameLength(256)
            .withIdleTimeout(Duration.ofSeconds(5))
            .withFrameDeadline(Duration.ofSeconds(5))
            .withMaxFrameRate(200, 1000)
            .withMemoryBudget(budget);
  }

  /** Counts a new connection, or closes it and returns false if the server is full. */
  public boolean admit(Channel channel) {
    if (!places.tryAcquire()) {
      channel.close();
      return false;
    }
    channel.closeFuture().addListener(closed -> places.release());
    return true;
  }

  /** Add an SslHandler before you call this, and your own handlers afterwards. */
  public VarIntFrameDecoder addHandlers(Channel channel) {
    // A decoder that waits must buffer what Netty reads in one go. That can be 1 MiB by default.
    var reads = new AdaptiveRecvByteBufAllocator(64, 2048, 32 * 1024).maxMessagesPerRead(1);
    channel.config().setRecvByteBufAllocator(reads);
    // Without this, the kernel could hold megabytes for each peer that does not read.
    channel.config().setOption(ChannelOption.SO_SNDBUF, 64 * 1024);
    VarIntFrameDecoder decoder = new VarIntFrameDecoder(beforeLogin);
    channel
        .pipeline()
        .addLast(decoder, new VarIntFrameEncoder(framing))
        .addLast(new BackPressureHandler(decoder), new SlowPeerHandler(2 << 20, timeout, budget));
    return decoder;
  }

  /** Call this when the peer has logged in. */
  public void raiseLimits(VarIntFrameDecoder decoder) {
    decoder.setMaxFrameLength(framing.maxFrameLength());
    decoder.setIdleTimeout(timeout);
    decoder.setFrameDeadline(timeout);
  }
}
