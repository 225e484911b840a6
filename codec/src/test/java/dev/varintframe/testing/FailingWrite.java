package dev.varintframe.testing;

import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.ChannelPromise;
import io.netty.util.ReferenceCountUtil;
import java.io.IOException;

/** A transport that fails one write. */
public final class FailingWrite extends ChannelOutboundHandlerAdapter {
  public static final IOException CAUSE = new IOException("injected");

  private int countdown;

  public FailingWrite(int successes) {
    countdown = successes;
  }

  public boolean hasFailed() {
    return countdown < 0;
  }

  @Override
  public void write(ChannelHandlerContext ctx, Object message, ChannelPromise promise) {
    if (countdown-- == 0) {
      ReferenceCountUtil.release(message);
      promise.setFailure(CAUSE);
    } else {
      ctx.write(message, promise);
    }
  }
}
