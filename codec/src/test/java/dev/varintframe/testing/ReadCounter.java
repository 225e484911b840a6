package dev.varintframe.testing;

import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOutboundHandlerAdapter;

/** Stands for the transport, and counts the requests for a read that reach it. */
public final class ReadCounter extends ChannelOutboundHandlerAdapter {
  private int requests;

  /** The requests since the last call. */
  public int take() {
    int taken = requests;
    requests = 0;
    return taken;
  }

  @Override
  public void read(ChannelHandlerContext ctx) {
    requests++;
  }
}
