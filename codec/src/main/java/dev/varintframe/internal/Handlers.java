package dev.varintframe.internal;

import io.netty.channel.ChannelDuplexHandler;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandler;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOutboundHandler;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.ChannelPromise;
import java.util.Set;

/** Whether a handler does anything with an event, or leaves it to Netty's adapter to pass on. */
public final class Handlers {
  private static final Set<Class<?>> ADAPTERS =
      Set.of(
          ChannelInboundHandlerAdapter.class,
          ChannelOutboundHandlerAdapter.class,
          ChannelDuplexHandler.class);

  private Handlers() {}

  public static boolean hearsWrites(ChannelHandler handler) {
    return handler instanceof ChannelOutboundHandler
        && overrides(
            handler, "write", ChannelHandlerContext.class, Object.class, ChannelPromise.class);
  }

  static boolean hearsUnregistered(ChannelHandler handler) {
    return handler instanceof ChannelInboundHandler
        && overrides(handler, "channelUnregistered", ChannelHandlerContext.class);
  }

  private static boolean overrides(ChannelHandler handler, String method, Class<?>... parameters) {
    try {
      return !ADAPTERS.contains(
          handler.getClass().getMethod(method, parameters).getDeclaringClass());
    } catch (NoSuchMethodException | LinkageError cannotTell) {
      return true;
    }
  }
}
