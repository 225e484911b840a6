package dev.varintframe.internal.read;

import dev.varintframe.internal.Internals;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOutboundHandler;
import io.netty.channel.ChannelPipeline;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Questions about the handlers between a decoder and the socket, answered from the pipeline's
 * names.
 */
final class HandlersInFront {
  private HandlersInFront() {}

  /** The name of the handler just before this one, or null if there is none. */
  static @Nullable String previousName(ChannelPipeline pipeline, String name) {
    List<String> names = pipeline.names();
    int index = names.indexOf(name);
    return index > 0 ? names.get(index - 1) : null;
  }

  /**
   * Whether one of them might answer a request for a read, as a {@code FlowControlHandler} does.
   */
  static boolean mayAnswerRead(ChannelHandlerContext ctx) {
    return ctx.pipeline().names().stream()
        .takeWhile(name -> !name.equals(ctx.name()))
        .map(ctx.pipeline()::get)
        .anyMatch(
            handler -> handler instanceof ChannelOutboundHandler && Internals.of(handler) == null);
  }
}
