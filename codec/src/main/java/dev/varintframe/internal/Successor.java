package dev.varintframe.internal;

import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelPipeline;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NoSuchElementException;
import org.jspecify.annotations.Nullable;

/**
 * Finds the handler that now stands in a removed one's place: its replacement, or else its
 * neighbour. Netty does not say, but it sends the removed handler's inbound events there. So this
 * sends one, and a listener behind each handler says who had it first.
 *
 * <p>The event is {@code channelUnregistered} where no handler overrides that, so that none can see
 * it or swallow it.
 */
public final class Successor {
  private @Nullable ChannelHandlerContext found;

  private Successor() {}

  /**
   * Returns null if nothing is behind, or if it cannot be found out.
   *
   * @param mayBeSeen whether a user event may stand in for an event that nobody sees
   */
  public static @Nullable ChannelHandlerContext of(
      ChannelHandlerContext removed, boolean mayBeSeen) {
    ChannelPipeline pipeline = removed.pipeline();
    Map<String, ChannelHandler> handlers = pipeline.toMap();
    boolean unseen = handlers.values().stream().noneMatch(Handlers::hearsUnregistered);
    if (!unseen && !mayBeSeen) {
      return null;
    }
    Successor search = new Successor();
    List<Listener> listeners = new ArrayList<>();
    for (String name : handlers.keySet()) {
      search.listenBehind(name, removed, listeners);
    }
    if (unseen) {
      removed.fireChannelUnregistered();
    } else {
      removed.fireUserEventTriggered(search);
    }
    listeners.forEach(pipeline::remove);
    return search.found;
  }

  @Override
  public String toString() {
    return "a frame handler was removed";
  }

  @SuppressWarnings("deprecation") // In Netty 4.2 only, and the handler may well have used it.
  private void listenBehind(String name, ChannelHandlerContext removed, List<Listener> listeners) {
    ChannelPipeline pipeline = removed.pipeline();
    boolean onEventLoop = removed.executor().equals(removed.channel().eventLoop());
    try {
      Listener listener = new Listener(pipeline.context(name));
      pipeline.addAfter(onEventLoop ? null : removed.executor(), name, null, listener);
      listeners.add(listener);
    } catch (NoSuchElementException gone) {
      // Another thread has removed that handler meanwhile.
    }
  }

  private final class Listener extends ChannelInboundHandlerAdapter {
    private final ChannelHandlerContext before;

    Listener(ChannelHandlerContext before) {
      this.before = before;
    }

    @Override
    public void channelUnregistered(ChannelHandlerContext ctx) {
      found = before;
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
