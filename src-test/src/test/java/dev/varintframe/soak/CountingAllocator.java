package dev.varintframe.soak;

import io.netty.buffer.AbstractByteBufAllocator;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.ByteBufAllocatorMetricProvider;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.Set;

/** One of Netty's allocators with an exact count of live buffers, which not all of them keep. */
final class CountingAllocator extends AbstractByteBufAllocator {
  private final ByteBufAllocator real;
  private Set<ByteBuf> given = Collections.newSetFromMap(new IdentityHashMap<>());
  private int sweepAt;

  CountingAllocator(ByteBufAllocator real) {
    super(true);
    this.real = real;
  }

  synchronized int liveBuffers() {
    Set<ByteBuf> live = Collections.newSetFromMap(new IdentityHashMap<>());
    given.stream().filter(buffer -> buffer.refCnt() > 0).forEach(live::add);
    given = live;
    sweepAt = 2 * live.size() + 4096;
    return live.size();
  }

  long pooledHeapBytes() {
    return ((ByteBufAllocatorMetricProvider) real).metric().usedHeapMemory();
  }

  @Override
  public boolean isDirectBufferPooled() {
    return real.isDirectBufferPooled();
  }

  @Override
  protected ByteBuf newHeapBuffer(int capacity, int maxCapacity) {
    return note(real.heapBuffer(capacity, maxCapacity));
  }

  @Override
  protected ByteBuf newDirectBuffer(int capacity, int maxCapacity) {
    return note(real.directBuffer(capacity, maxCapacity));
  }

  private synchronized ByteBuf note(ByteBuf buffer) {
    if (given.add(buffer) && given.size() > sweepAt) {
      liveBuffers();
    }
    return buffer;
  }
}
