package dev.varintframe.internal.write;

import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelPipeline;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Finds where a removed encoder can write what it held. If it was replaced, its own writes go
 * through the replacement, which would frame them again, and Netty does not say whether it was.
 *
 * <p>Either way its inbound events go to the handler that now stands in its place, whose writes go
 * to the right one. So it sends one event, and a listener behind each handler says who had it
 * first.
 */
final class Successor {
  private @Nullable ChannelHandlerContext found;

  private Successor() {}

  static ChannelHandlerContext of(ChannelHandlerContext removed) {
    ChannelPipeline pipeline = removed.pipeline();
    ChannelHandlerContext namesake = pipeline.context(removed.name());
    if (namesake != null || !removed.channel().isOpen()) {
      return namesake != null ? namesake : removed;
    }
    Successor search = new Successor();
    List<Listener> listeners = new ArrayList<>();
    for (String name : pipeline.toMap().keySet()) {
      Listener listener = search.new Listener(pipeline.context(name));
      listeners.add(listener);
      Pipelines.addBehind(name, listener, removed);
    }
    removed.fireUserEventTriggered(search);
    listeners.forEach(listener -> Pipelines.removeIfThere(pipeline, listener));
    return search.found != null ? search.found : removed;
  }

  @Override
  public String toString() {
    return "BatchingVarIntFrameEncoder removed";
  }

  private final class Listener extends ChannelInboundHandlerAdapter {
    private final ChannelHandlerContext before;

    Listener(ChannelHandlerContext before) {
      this.before = before;
    }

    @Override
    public void userEventTriggered(ChannelHandlerContext ctx, Object event) {
      if (event == Successor.this) {
        found = before;
      } else {
        ctx.fireUserEventTriggered(event);
      }
    }
  }
}
