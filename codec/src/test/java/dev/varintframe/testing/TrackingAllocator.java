package dev.varintframe.testing;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.netty.buffer.AbstractByteBufAllocator;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.CompositeByteBuf;
import io.netty.buffer.UnpooledDirectByteBuf;
import io.netty.buffer.UnpooledHeapByteBuf;
import io.netty.channel.ChannelHandler;
import io.netty.channel.embedded.EmbeddedChannel;
import java.util.ArrayList;
import java.util.List;

/** Remembers its buffers, so that a leak fails at once rather than at some later collection. */
public final class TrackingAllocator extends AbstractByteBufAllocator {
  private final List<ByteBuf> buffers = new ArrayList<>();
  private final List<EmbeddedChannel> channels = new ArrayList<>();
  private int allocations;
  private long allocatedBytes;
  private int failing = -1;

  /** A channel that allocates here, and that {@link #assertNoLeaks} closes. */
  public EmbeddedChannel channel(ChannelHandler... handlers) {
    EmbeddedChannel channel = new EmbeddedChannel();
    channel.config().setAllocator(this);
    channel.pipeline().addLast(handlers);
    channels.add(channel);
    return channel;
  }

  /** A heap buffer that is tracked but does not count as an allocation. */
  public ByteBuf wrap(byte[] bytes) {
    return track(new UnpooledHeapByteBuf(this, bytes.length, Integer.MAX_VALUE)).writeBytes(bytes);
  }

  public synchronized <T extends ByteBuf> T track(T buffer) {
    buffers.add(buffer);
    return buffer;
  }

  /** Makes one allocation or growth fail: the next for 0, the one after it for 1, and so on. */
  public synchronized void failAfter(int successes) {
    failing = allocations + successes;
  }

  public synchronized boolean hasFailed() {
    return failing >= 0 && allocations > failing;
  }

  public synchronized int allocations() {
    return allocations;
  }

  public synchronized long allocatedBytes() {
    return allocatedBytes;
  }

  public synchronized long liveBytes() {
    buffers.removeIf(buffer -> buffer.refCnt() == 0);
    return buffers.stream().mapToLong(ByteBuf::capacity).sum();
  }

  public void assertNoLeaks() {
    for (EmbeddedChannel channel : channels) {
      channel.close();
      channel.releaseInbound();
      channel.releaseOutbound();
    }
    synchronized (this) {
      assertEquals(List.of(), buffers.stream().filter(b -> b.refCnt() > 0).toList(), "leaked");
    }
  }

  @Override
  protected ByteBuf newHeapBuffer(int capacity, int maxCapacity) {
    count(capacity);
    return track(
        new UnpooledHeapByteBuf(this, capacity, maxCapacity) {
          @Override
          public ByteBuf capacity(int newCapacity) {
            count(newCapacity);
            return super.capacity(newCapacity);
          }
        });
  }

  @Override
  protected ByteBuf newDirectBuffer(int capacity, int maxCapacity) {
    count(capacity);
    return track(
        new UnpooledDirectByteBuf(this, capacity, maxCapacity) {
          @Override
          public ByteBuf capacity(int newCapacity) {
            count(newCapacity);
            return super.capacity(newCapacity);
          }
        });
  }

  @Override
  public CompositeByteBuf compositeHeapBuffer(int maxComponents) {
    count(0);
    return track(new CompositeByteBuf(this, false, maxComponents));
  }

  @Override
  public boolean isDirectBufferPooled() {
    return false;
  }

  private synchronized void count(int bytes) {
    if (allocations++ == failing) {
      throw new OutOfMemoryError("injected");
    }
    allocatedBytes += bytes;
  }
}
