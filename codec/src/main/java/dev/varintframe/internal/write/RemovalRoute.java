package dev.varintframe.internal.write;

import dev.varintframe.internal.Internals;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOutboundHandler;
import io.netty.channel.ChannelPipeline;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Finds where a removed encoder should write the frames that it has buffered. They already have
 * their prefixes, so they must skip its replacement, and any handler that was added in front since
 * they were written. Netty does not say which those are, so this compares the pipeline's names. It
 * cannot skip a new handler that lies beyond an outbound handler that was there before.
 */
final class RemovalRoute {
  private RemovalRoute() {}

  /**
   * Returns a context whose writes go to the nearest outbound handler that was already in front of
   * the encoder when the pipeline had these names.
   */
  static ChannelHandlerContext find(ChannelHandlerContext removed, List<String> namesThen) {
    int own = namesThen.indexOf(removed.name());
    if (own < 0) {
      return removed;
    }
    ChannelPipeline pipeline = removed.pipeline();
    List<String> names = pipeline.names();
    int next = 0;
    for (int i = own - 1; i >= 0 && next == 0; i--) {
      if (mayHandleWrites(pipeline.get(namesThen.get(i)))) {
        next = names.indexOf(namesThen.get(i)) + 1;
      }
    }
    ChannelHandlerContext found = next < names.size() ? pipeline.context(names.get(next)) : null;
    return found != null ? found : removed;
  }

  /** Our decoders are outbound handlers only for the sake of {@code read} and {@code close}. */
  private static boolean mayHandleWrites(@Nullable ChannelHandler handler) {
    Object ours = Internals.of(handler);
    return ours != null ? ours instanceof FrameSink : handler instanceof ChannelOutboundHandler;
  }
}
