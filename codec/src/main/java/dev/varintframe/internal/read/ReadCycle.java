package dev.varintframe.internal.read;

import io.netty.channel.ChannelHandlerContext;

/**
 * What a handler made of the reads since the last {@code channelReadComplete}. With auto-read off,
 * an application that was given nothing will not ask again, so the handler must.
 */
public final class ReadCycle {
  private static final int TOOK = 1;
  private static final int GAVE = 2;

  private int seen;

  public void took() {
    seen |= TOOK;
  }

  public void gave() {
    seen |= GAVE;
  }

  boolean hasBegun() {
    return seen != 0;
  }

  /** Ends the cycle, and returns whether the handler must ask for another read. */
  public boolean endStarved(ChannelHandlerContext ctx) {
    boolean starved = seen == TOOK;
    seen = 0;
    return starved && !ctx.channel().config().isAutoRead();
  }
}
