package dev.varintframe.internal;

import io.netty.channel.ChannelHandlerContext;
import io.netty.util.Attribute;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Connects a compression handler and its frame handler. It looks the other one up when it is first
 * needed, and again after one of our handlers has been added or removed. It belongs to one handler,
 * and is used on that handler's executor.
 *
 * @param <T> the type of the other handler's machinery
 */
public final class Partner<T> {
  private final ChannelHandlerContext ctx;
  private final Class<T> type;
  private final Class<?> barrier;
  private final boolean closerToSocket;
  private final Attribute<OurHandlers.Entry[]> changes;
  private @Nullable Object lastChange;
  private @Nullable T partner;

  private Partner(
      ChannelHandlerContext ctx, Class<T> type, Class<?> barrier, boolean closerToSocket) {
    this.barrier = barrier;
    this.ctx = ctx;
    this.type = type;
    this.closerToSocket = closerToSocket;
    changes = OurHandlers.registered(ctx.channel());
  }

  /** The nearest machinery of this type between the context and the socket. */
  public static <T> Partner<T> before(ChannelHandlerContext ctx, Class<T> type) {
    return new Partner<>(ctx, type, type, true);
  }

  /**
   * The nearest machinery of this type on the other side of the context, unless a barrier is
   * nearer.
   */
  public static <T> Partner<T> after(ChannelHandlerContext ctx, Class<T> type, Class<?> barrier) {
    return new Partner<>(ctx, type, barrier, false);
  }

  @SuppressWarnings("ReferenceEquality") // Each change is a new object.
  public @Nullable T get() {
    Object change = changes.get();
    if (change != lastChange) {
      lastChange = change;
      partner = lookUp();
    }
    return partner;
  }

  private @Nullable T lookUp() {
    List<String> names = new ArrayList<>(ctx.pipeline().names());
    if (closerToSocket) {
      Collections.reverse(names);
    }
    int own = names.indexOf(ctx.name());
    if (own < 0) {
      // Another thread has removed this handler, which must still finish what it was given.
      return partner;
    }
    return OurHandlers.at(ctx.pipeline(), names.subList(own + 1, names.size())).stream()
        .map(OurHandlers.Entry::machinery)
        .filter(machinery -> type.isInstance(machinery) || barrier.isInstance(machinery))
        .findFirst()
        .filter(type::isInstance)
        .map(type::cast)
        .orElse(null);
  }
}
