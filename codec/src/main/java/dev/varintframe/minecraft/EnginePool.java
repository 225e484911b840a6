package dev.varintframe.minecraft;

import java.util.Deque;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Lends engines for one packet at a time. Packets share no zlib state, so there are only as many
 * engines as threads have compressed at once, however many connections there are. When the last
 * handler leaves, their native memory is freed.
 */
final class EnginePool {
  private record Key(Zlib zlib, int level) {}

  private static final Map<Key, EnginePool> POOLS = new ConcurrentHashMap<>();

  private final Key key;
  private final Deque<JdkEngine> idle = new ConcurrentLinkedDeque<>();
  private final AtomicInteger handlers = new AtomicInteger();

  private EnginePool(Key key) {
    this.key = key;
  }

  static EnginePool of(Compression options) {
    return POOLS.computeIfAbsent(new Key(options.zlib(), options.level()), EnginePool::new);
  }

  void join() {
    handlers.incrementAndGet();
  }

  void leave() {
    handlers.decrementAndGet();
    closeIfUnused();
  }

  JdkEngine borrow() {
    JdkEngine engine = idle.poll();
    return engine != null ? engine : key.zlib.newEngine(key.level);
  }

  void giveBack(JdkEngine engine) {
    idle.push(engine);
    closeIfUnused();
  }

  int idleEngines() {
    return idle.size();
  }

  private void closeIfUnused() {
    for (JdkEngine engine; handlers.get() == 0 && (engine = idle.poll()) != null; ) {
      engine.close();
    }
  }
}
