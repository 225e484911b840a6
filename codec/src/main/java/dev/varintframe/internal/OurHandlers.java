package dev.varintframe.internal;

import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelPipeline;
import io.netty.util.Attribute;
import io.netty.util.AttributeKey;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;

/**
 * Lists the machinery of this library's handlers in a pipeline.
 *
 * <p>A frame handler is normally recognised by its class. One that is wrapped in another handler,
 * such as a {@code CombinedChannelDuplexHandler}, cannot be, so it registers itself in a channel
 * attribute. That attribute gets a new value whenever one of our handlers is added or removed,
 * which is how a {@link Partner} learns of a change. Until somebody needs it, it does not exist.
 */
public final class OurHandlers {
  /** A handler's machinery, and its place in the pipeline. */
  public record Entry(ChannelHandlerContext ctx, Object machinery) {}

  /** The name is unique to this class loader, since two plug-ins may each bring the library. */
  private static final AttributeKey<Entry[]> REGISTERED =
      AttributeKey.valueOf(
          OurHandlers.class, Integer.toString(System.identityHashCode(OurHandlers.class)));

  private OurHandlers() {}

  /** Called by a frame handler when it is added. */
  public static void added(ChannelHandlerContext ctx, Object machinery) {
    if (!machinery.equals(Internals.of(ctx.pipeline().get(ctx.name())))) {
      register(ctx, machinery);
    } else if (ctx.channel().hasAttr(REGISTERED)) {
      update(ctx, Stream.empty());
    }
  }

  /** Lists this machinery at this context, in place of any that was registered there. */
  public static void register(ChannelHandlerContext ctx, Object machinery) {
    update(ctx, Stream.of(new Entry(ctx, machinery)));
  }

  public static void removed(ChannelHandlerContext ctx) {
    if (ctx.channel().hasAttr(REGISTERED)) {
      update(ctx, Stream.empty());
    }
  }

  /** Returns the entries for these handler names, in the same order. */
  public static List<Entry> at(ChannelPipeline pipeline, List<String> names) {
    Entry[] registered = registered(pipeline.channel()).get();
    List<Entry> entries = new ArrayList<>();
    for (String name : names) {
      ChannelHandlerContext ctx = pipeline.context(name);
      Object machinery = ctx == null ? null : Internals.of(ctx.handler());
      if (ctx != null && machinery != null) {
        entries.add(new Entry(ctx, machinery));
      } else {
        Arrays.stream(registered)
            .filter(entry -> entry.ctx.name().equals(name))
            .findFirst()
            .ifPresent(entries::add);
      }
    }
    return entries;
  }

  static Attribute<Entry[]> registered(Channel channel) {
    Attribute<Entry[]> attribute = channel.attr(REGISTERED);
    attribute.setIfAbsent(new Entry[0]);
    return attribute;
  }

  /** The newest entry goes first, because a replacement is added before the old handler leaves. */
  private static void update(ChannelHandlerContext ctx, Stream<Entry> newEntry) {
    Attribute<Entry[]> attribute = registered(ctx.channel());
    // Handlers on different executors can be added at the same time.
    synchronized (attribute) {
      Stream<Entry> others = Arrays.stream(attribute.get()).filter(entry -> !entry.ctx.equals(ctx));
      attribute.set(Stream.concat(newEntry, others).toArray(Entry[]::new));
    }
  }
}
