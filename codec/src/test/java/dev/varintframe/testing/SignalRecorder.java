package dev.varintframe.testing;

import io.netty.channel.ChannelHandlerContext;

/** Also writes down the events between the frames. */
public class SignalRecorder extends Recorder {
  @Override
  public void channelReadComplete(ChannelHandlerContext ctx) {
    record(ctx, "complete");
  }

  @Override
  public void userEventTriggered(ChannelHandlerContext ctx, Object event) {
    record(ctx, event.getClass().getSimpleName());
  }

  @Override
  public void channelInactive(ChannelHandlerContext ctx) {
    record(ctx, "inactive");
  }
}
