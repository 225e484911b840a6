package dev.varintframe.benchmarks;

import io.netty.util.concurrent.DefaultEventExecutorGroup;
import io.netty.util.concurrent.DefaultThreadFactory;

/** JMH's workers. Netty's allocator has its fast paths only on event loop threads. */
public final class EventLoops extends DefaultEventExecutorGroup {
  public EventLoops(int threads, String name) {
    super(threads, new DefaultThreadFactory(name, true));
  }
}
