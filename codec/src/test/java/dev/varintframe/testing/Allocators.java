package dev.varintframe.testing;

import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.PooledByteBufAllocator;
import io.netty.buffer.UnpooledByteBufAllocator;
import java.util.ArrayList;
import java.util.List;

/** Netty's own allocators, as far as the version under test has them. */
public final class Allocators {
  private static final List<ByteBufAllocator> ALL = find();

  private Allocators() {}

  public static List<ByteBufAllocator> all() {
    return ALL;
  }

  private static List<ByteBufAllocator> find() {
    List<ByteBufAllocator> all = new ArrayList<>();
    all.add(PooledByteBufAllocator.DEFAULT);
    all.add(new UnpooledByteBufAllocator(true));
    all.add(new UnpooledByteBufAllocator(false));
    try {
      Class<?> adaptive = Class.forName("io.netty.buffer.AdaptiveByteBufAllocator");
      all.add((ByteBufAllocator) adaptive.getConstructor(boolean.class).newInstance(true));
    } catch (ClassNotFoundException olderNetty) {
      return all;
    } catch (ReflectiveOperationException e) {
      throw new AssertionError(e);
    }
    return all;
  }
}
