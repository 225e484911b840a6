package dev.varintframe.minecraft;

import static dev.varintframe.testing.Leaks.buffer;
import static dev.varintframe.testing.Leaks.channel;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.varintframe.frame.VarIntFrameDecoder;
import dev.varintframe.frame.VarIntFrameEncoder;
import dev.varintframe.testing.Bytes;
import dev.varintframe.testing.CompressionCheck;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.handler.codec.CodecException;
import java.net.URL;
import java.net.URLClassLoader;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class EnginesTest {
  @ParameterizedTest
  @EnumSource
  void connectionsShareOneEngineAndTheLastToLeaveFreesIt(Zlib zlib) {
    Compression options = Compression.defaults().withZlib(zlib).withLevel(3);
    EnginePool pool = EnginePool.of(options);
    List<EmbeddedChannel> channels = new ArrayList<>();
    for (int i = 0; i < 200; i++) {
      EmbeddedChannel channel = channel(new VarIntFrameDecoder(), new VarIntFrameEncoder());
      options.apply(channel.pipeline(), 0);
      channel.writeOutbound(buffer("41*300"));
      assertEquals(1, pool.idleEngines());
      channel.writeInbound(buffer(Bytes.sent(channel)));
      channels.add(channel);
    }
    assertEquals(1, pool.idleEngines());
    JdkEngine engine = pool.borrow();
    assertSame(zlib == Zlib.JDK ? JdkEngine.class : LibdeflateEngine.class, engine.getClass());
    pool.giveBack(engine);

    channels.subList(1, 200).forEach(EmbeddedChannel::close);
    assertEquals(1, pool.idleEngines());
    options.apply(channels.get(0).pipeline(), -1);
    assertEquals(0, pool.idleEngines());
    ByteBuf stream = Unpooled.wrappedBuffer(CompressionCheck.deflate(new byte[9]));
    assertThrows(RuntimeException.class, () -> engine.deflate(stream, Unpooled.buffer()));
    assertThrows(RuntimeException.class, () -> engine.inflate(stream, Unpooled.buffer(), 9));
  }

  @Test
  void withoutLibdeflateOnTheClassPathTheJdkIsUsed() throws Exception {
    URL[] path = {location(Zlib.class), location(ByteBuf.class), location(CodecException.class)};
    try (URLClassLoader bare = new URLClassLoader(path, ClassLoader.getPlatformClassLoader())) {
      Class<?> zlib = bare.loadClass(Zlib.class.getName());
      assertEquals("JDK", zlib.getMethod("preferred").invoke(null).toString());
    }
  }

  @Test
  void anEngineThatComesBackAfterTheLastHandlerLeftIsFreed() {
    EnginePool pool = EnginePool.of(Compression.defaults().withLevel(2));
    pool.giveBack(pool.borrow());
    assertEquals(0, pool.idleEngines());
  }

  @Test
  void theBudgetRefillsSteadilyUpToOneSecond() {
    long start = 77_000_000_000L;
    InflateBudget budget = new InflateBudget(1000, start);
    budget.spend(1000, start);
    budget.spend(500, start + 500_000_000);
    assertEquals(
        "packet would inflate to 251 bytes, but only 250 are left of the budget of 1000 a second;"
            + " raise it with Compression.withInflateBudget",
        assertThrows(InflateBudgetException.class, () -> budget.spend(251, start + 750_000_000))
            .getMessage());
    assertThrows(InflateBudgetException.class, () -> budget.spend(1001, 2 * start));
  }

  private static URL location(Class<?> type) {
    return type.getProtectionDomain().getCodeSource().getLocation();
  }
}
