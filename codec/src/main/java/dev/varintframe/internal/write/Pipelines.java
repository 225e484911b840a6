package dev.varintframe.internal.write;

import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelPipeline;
import java.util.NoSuchElementException;

/** Changes to a pipeline that another thread may be changing too. */
final class Pipelines {
  private Pipelines() {}

  /** Adds a handler on the thread of {@code owner}. Returns false if the name has gone. */
  @SuppressWarnings("deprecation") // In Netty 4.2 only, and the owner may well have used it.
  static boolean addBehind(String name, ChannelHandler handler, ChannelHandlerContext owner) {
    boolean onEventLoop = owner.executor().equals(owner.channel().eventLoop());
    try {
      owner.pipeline().addAfter(onEventLoop ? null : owner.executor(), name, null, handler);
      return true;
    } catch (NoSuchElementException gone) {
      return false;
    }
  }

  static void removeIfThere(ChannelPipeline pipeline, ChannelHandler handler) {
    try {
      if (pipeline.context(handler) != null) {
        pipeline.remove(handler);
      }
    } catch (NoSuchElementException gone) {
      // As wished.
    }
  }
}
