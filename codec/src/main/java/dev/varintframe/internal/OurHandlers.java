package dev.varintframe.internal;

import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelPipeline;
import io.netty.util.Attribute;
import io.netty.util.AttributeKey;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;

/**
 * Lists the machinery of this library's handlers in a pipeline.
 *
 * <p>A frame handler is normally recognised by its class. One that is wrapped in another handler,
 * such as a {@code CombinedChannelDuplexHandler}, cannot be, so it registers itself in a channel
 * attribute, as the compression decoder always does. That attribute gets a new value whenever one
 * of our handlers is added or removed, which is how a {@link Partner} learns of a change. Until
 * somebody needs it, it does not exist.
 */
public final class OurHandlers {
  /** A handler's machinery, and its place in the pipeline. */
  public record Entry(ChannelHandlerContext ctx, Object machinery) {}

  /** The name is unique to this class loader, since two plug-ins may each bring the library. */
  private static final AttributeKey<Entry[]> REGISTERED =
      AttributeKey.valueOf(
          OurHandlers.class, Integer.toString(System.identityHashCode(OurHandlers.class)));

  private OurHandlers() {}

  /** Called by a handler when it is added, or when it has new machinery. */
  public static void added(ChannelHandlerContext ctx, Object machinery) {
    if (!machinery.equals(Internals.of(ctx.pipeline().get(ctx.name())))) {
      update(ctx, entries -> Stream.concat(Stream.of(new Entry(ctx, machinery)), entries));
    } else if (ctx.channel().hasAttr(REGISTERED)) {
      update(ctx, entries -> entries);
    }
  }

  public static void removed(ChannelHandlerContext ctx, Object machinery) {
    if (ctx.channel().hasAttr(REGISTERED)) {
      Entry gone = new Entry(ctx, machinery);
      update(ctx, entries -> entries.filter(entry -> !entry.equals(gone)));
    }
  }

  /**
   * Returns the entries for these handler names, in the same order. Under one name the newest comes
   * first, because a replacement is added before the old handler leaves.
   */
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
            .forEach(entries::add);
      }
    }
    return entries;
  }

  static boolean isRegistered(Channel channel, Object machinery) {
    return Arrays.stream(registered(channel).get())
        .anyMatch(entry -> entry.machinery.equals(machinery));
  }

  static Attribute<Entry[]> registered(Channel channel) {
    Attribute<Entry[]> attribute = channel.attr(REGISTERED);
    attribute.setIfAbsent(new Entry[0]);
    return attribute;
  }

  private static void update(ChannelHandlerContext ctx, UnaryOperator<Stream<Entry>> change) {
    Attribute<Entry[]> attribute = registered(ctx.channel());
    // Handlers on different executors can be added at the same time.
    synchronized (attribute) {
      attribute.set(change.apply(Arrays.stream(attribute.get())).toArray(Entry[]::new));
    }
  }
}
