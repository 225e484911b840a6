package dev.varintframe.internal.zlib;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.varintframe.minecraft.ZlibEngine;
import dev.varintframe.testing.CompressionCheck;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class EnginePoolTest {
  private final List<ZlibEngine> made = new ArrayList<>();
  private final EnginePool pool = EnginePool.join(this::newEngine, 6);

  @Test
  void peeksShareAnEngine() throws Exception {
    for (int i = 0; i < 2; i++) {
      ByteBuffer stream = ByteBuffer.wrap(CompressionCheck.deflate(new byte[9]));
      assertEquals(5, pool.inflateStart(stream, new byte[5]));
    }
    pool.leave();
    assertEquals(1, made.size());
  }

  @Test
  void anEngineThatComesBackAfterTheLastHandlerLeftIsFreed() {
    ByteBuf packet = Unpooled.wrappedBuffer(new byte[1]);
    pool.leave();
    pool.deflate(packet, Unpooled.buffer());
    assertThrows(RuntimeException.class, () -> made.get(0).deflate(packet, Unpooled.buffer()));
  }

  private ZlibEngine newEngine(int level) {
    made.add(new JdkEngine(level));
    return made.get(made.size() - 1);
  }
}
