package dev.varintframe.internal.write;

import dev.varintframe.internal.Handlers;
import dev.varintframe.internal.Successor;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelPipeline;
import java.util.List;

/**
 * The way out for frames that a removed encoder still holds. Its own writes go through whatever has
 * taken its place, which would frame them again.
 */
final class Bypass {
  private Bypass() {}

  /**
   * A context whose writes pass neither the replacement nor those of our handlers that have been
   * put directly in front since the mark. Other handlers do not say when they joined, and may be a
   * cipher that has been there all along.
   */
  static ChannelHandlerContext of(ChannelHandlerContext removed, long mark) {
    ChannelPipeline pipeline = removed.pipeline();
    ChannelHandlerContext successor =
        removed.channel().isOpen() ? Successor.of(removed, true) : null;
    if (successor == null) {
      successor = pipeline.context(removed.name());
    }
    ChannelHandlerContext from = successor != null && writes(successor) ? successor : removed;
    List<String> names = pipeline.names();
    int place = successor == null ? names.size() : names.indexOf(successor.name());
    while (--place >= 0) {
      ChannelHandlerContext before = pipeline.context(names.get(place));
      if (before != null && writes(before)) {
        if (!Outlet.PAIRING.joinedSince(mark, before)) {
          break;
        }
        from = before;
      }
    }
    return from;
  }

  private static boolean writes(ChannelHandlerContext ctx) {
    return Handlers.hearsWrites(ctx.handler());
  }
}
