package dev.varintframe.internal.zlib;

import dev.varintframe.minecraft.ZlibEngine;
import io.netty.buffer.ByteBuf;
import java.nio.ByteBuffer;
import java.util.Deque;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.function.IntFunction;
import java.util.zip.DataFormatException;

/**
 * Lends engines for one packet at a time. Packets share no zlib state, so there are only as many
 * engines as threads have compressed at once, however many connections there are. When the last
 * user leaves, their native memory is freed.
 */
public final class EnginePool {
  private record Key(IntFunction<? extends ZlibEngine> factory, int level) {}

  private static final Map<Key, EnginePool> POOLS = new HashMap<>();

  private final Key key;
  private final Deque<ZlibEngine> idle = new ConcurrentLinkedDeque<>();

  /** Changed only under the lock on {@link #POOLS}. */
  private volatile int users;

  private EnginePool(Key key) {
    this.key = key;
  }

  /** The pool for these engines. The caller must {@link #leave} it. */
  @SuppressWarnings("NonAtomicVolatileUpdate") // Under the lock.
  public static EnginePool join(IntFunction<? extends ZlibEngine> factory, int level) {
    synchronized (POOLS) {
      EnginePool pool = POOLS.computeIfAbsent(new Key(factory, level), EnginePool::new);
      pool.users++;
      return pool;
    }
  }

  @SuppressWarnings("NonAtomicVolatileUpdate") // Under the lock.
  public void leave() {
    synchronized (POOLS) {
      if (--users == 0) {
        POOLS.remove(key);
      }
    }
    closeIfUnused();
  }

  void deflate(ByteBuf packet, ByteBuf out) {
    ZlibEngine engine = borrow();
    try {
      engine.deflate(packet, out);
    } finally {
      giveBack(engine);
    }
  }

  boolean inflate(ByteBuf stream, ByteBuf out) throws DataFormatException {
    ZlibEngine engine = borrow();
    try {
      return engine.inflate(stream, out);
    } finally {
      giveBack(engine);
    }
  }

  /** For the pool of the JDK's engines, which alone can stop partway. */
  int inflateStart(ByteBuffer stream, byte[] start) throws DataFormatException {
    ZlibEngine engine = borrow();
    try {
      return ((JdkEngine) engine).inflateStart(stream, start);
    } finally {
      giveBack(engine);
    }
  }

  private ZlibEngine borrow() {
    ZlibEngine engine = idle.poll();
    return engine != null ? engine : key.factory.apply(key.level);
  }

  private void giveBack(ZlibEngine engine) {
    idle.push(engine);
    closeIfUnused();
  }

  private void closeIfUnused() {
    for (ZlibEngine engine; users == 0 && (engine = idle.poll()) != null; ) {
      engine.close();
    }
  }
}
