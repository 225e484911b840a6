package dev.varintframe.internal.read;

import io.netty.channel.ChannelConfig;
import io.netty.channel.ChannelHandlerContext;

/** The requests for a read that pass a decoder, and those that it keeps back for a pause. */
final class ReadRequests {
  private enum Hold {
    NONE,
    /** From a pause until all that waited has been decoded. */
    HOLDING,
    /** The same, and somebody has asked for a read meanwhile. */
    HOLDING_ONE
  }

  private Hold hold = Hold.NONE;
  private boolean outstanding;

  boolean isHolding() {
    return hold != Hold.NONE;
  }

  /** Whether the last request has brought nothing yet. */
  boolean isOutstanding() {
    return outstanding || hold == Hold.HOLDING_ONE;
  }

  void pass(ChannelHandlerContext ctx) {
    outstanding = true;
    ctx.read();
  }

  void answered() {
    outstanding = false;
  }

  /** Auto-read's own requests need no note: it may be off by the time that they could pass. */
  void keep(ChannelHandlerContext ctx) {
    boolean noted = hold == Hold.HOLDING_ONE || !ctx.channel().config().isAutoRead();
    hold = noted ? Hold.HOLDING_ONE : Hold.HOLDING;
  }

  /**
   * Stops the transport. With auto-read on, it goes on reading whether or not it is asked to, and
   * loses interest only at the moment that auto-read goes off. Turning that straight back on makes
   * one request, which is kept here like any other.
   */
  void hold(ChannelHandlerContext ctx) {
    if (hold == Hold.NONE) {
      hold = Hold.HOLDING;
    }
    ChannelConfig config = ctx.channel().config();
    if (config.isAutoRead()) {
      config.setAutoRead(false).setAutoRead(true);
    }
  }

  /**
   * Stops holding, and returns whether a read is owed. None is once the input has ended: there is
   * nothing to read, and Netty 4.2's epoll would fail the channel for asking.
   */
  boolean letGo(ChannelHandlerContext ctx, boolean inputEnded) {
    boolean owed =
        hold == Hold.HOLDING_ONE || (hold == Hold.HOLDING && ctx.channel().config().isAutoRead());
    hold = Hold.NONE;
    return owed && !inputEnded;
  }
}
