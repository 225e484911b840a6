package dev.varintframe.internal;

import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.util.Attribute;
import io.netty.util.AttributeKey;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Introduces a framer to the stage, such as compression, that works behind it. A stage's partner is
 * the nearest framer on its socket side. Partners are worked out when a handler joins or leaves, so
 * no frame pays for a search and none goes by stale news.
 *
 * @param <F> what a framer offers its stage
 * @param <S> what a stage offers its framer
 */
public final class Pairing<F, S> {
  /** A framer and its place in the pipeline. */
  public record Placed<F>(ChannelHandlerContext ctx, F framer) {}

  private record Member<F, S>(
      ChannelHandlerContext ctx,
      long ordinal,
      @Nullable F framer,
      @Nullable S stage,
      Consumer<@Nullable S> meetStage,
      Consumer<@Nullable F> meetFramer) {}

  /** Named for this instance, since two plug-ins may each bring a copy of the library. */
  private final AttributeKey<List<Member<F, S>>> key =
      AttributeKey.valueOf(Pairing.class, Integer.toString(System.identityHashCode(this)));

  private final AtomicLong joins = new AtomicLong();

  public void addFramer(ChannelHandlerContext ctx, F framer, Consumer<@Nullable S> onStage) {
    change(ctx, new Member<>(ctx, joins.getAndIncrement(), framer, null, onStage, none -> {}));
  }

  /** Adds the stage at this context, or exchanges the one that is there. */
  public void addStage(ChannelHandlerContext ctx, S stage, Consumer<@Nullable F> onFramer) {
    change(ctx, new Member<>(ctx, joins.getAndIncrement(), null, stage, none -> {}, onFramer));
  }

  public void remove(ChannelHandlerContext ctx) {
    change(ctx, null);
  }

  /** The channel's framers, from the socket on. */
  public List<Placed<F>> framers(Channel channel) {
    List<Member<F, S>> members = members(channel);
    List<Placed<F>> framers = new ArrayList<>();
    synchronized (members) {
      for (Member<F, S> member : inOrder(channel, members)) {
        if (member.framer != null) {
          framers.add(new Placed<>(member.ctx, member.framer));
        }
      }
    }
    return framers;
  }

  /** The present moment, for {@link #joinedSince}. */
  public long mark() {
    return joins.get();
  }

  /** Whether the handler at this context is a framer or stage that joined after the mark. */
  public boolean joinedSince(long mark, ChannelHandlerContext ctx) {
    List<Member<F, S>> members = members(ctx.channel());
    synchronized (members) {
      return members.stream()
          .anyMatch(member -> member.ordinal >= mark && member.ctx.name().equals(ctx.name()));
    }
  }

  private void change(ChannelHandlerContext ctx, @Nullable Member<F, S> newcomer) {
    List<Member<F, S>> members = members(ctx.channel());
    synchronized (members) {
      boolean hadStage = hasStage(members);
      members.removeIf(member -> member.ctx.equals(ctx));
      if (newcomer != null) {
        members.add(newcomer);
      }
      if (hadStage || hasStage(members)) {
        introduce(inOrder(ctx.channel(), members));
      }
    }
  }

  private void introduce(List<Member<F, S>> members) {
    F nearest = null;
    for (int i = 0; i < members.size(); i++) {
      Member<F, S> member = members.get(i);
      member.meetFramer.accept(nearest);
      member.meetStage.accept(i + 1 < members.size() ? members.get(i + 1).stage : null);
      if (member.framer != null) {
        nearest = member.framer;
      }
    }
  }

  private boolean hasStage(List<Member<F, S>> members) {
    return members.stream().anyMatch(member -> member.stage != null);
  }

  private List<Member<F, S>> inOrder(Channel channel, List<Member<F, S>> members) {
    List<String> names = channel.pipeline().names();
    return members.stream()
        .filter(member -> names.contains(member.ctx.name()))
        .sorted(Comparator.comparingInt(member -> names.indexOf(member.ctx.name())))
        .toList();
  }

  private List<Member<F, S>> members(Channel channel) {
    Attribute<List<Member<F, S>>> attribute = channel.attr(key);
    List<Member<F, S>> fresh = new ArrayList<>(1);
    List<Member<F, S>> present = attribute.setIfAbsent(fresh);
    return present != null ? present : fresh;
  }
}
