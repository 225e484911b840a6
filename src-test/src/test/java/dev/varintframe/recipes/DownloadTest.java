package dev.varintframe.recipes;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.varintframe.testing.Bytes;
import dev.varintframe.testing.Leaks;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.ChannelPromise;
import io.netty.channel.embedded.EmbeddedChannel;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * The recipe on a link that the test controls. CrowdIT runs it on sockets, beside other traffic.
 */
class DownloadTest {
  private final List<String> frames = new ArrayList<>();
  private final Queue<ChannelPromise> unsent = new ArrayDeque<>();
  private final EmbeddedChannel channel =
      Leaks.channel(
          new ChannelOutboundHandlerAdapter() {
            @Override
            public void write(ChannelHandlerContext ctx, Object frame, ChannelPromise promise) {
              frames.add(Bytes.show(Bytes.take((ByteBuf) frame)));
              unsent.add(promise);
            }
          });

  @ParameterizedTest
  @CsvSource({"41*16384 42*100, 44 41*16384|44 42*100|44", "41*16384, 44 41*16384|44", "'', 44"})
  void eachFrameIsWrittenWhenTheLastHasGone(String data, String expected) {
    Download.send(channel, ByteBuffer.wrap(Bytes.parse(data)), () -> false);
    while (!unsent.isEmpty()) {
      channel.runPendingTasks();
      assertEquals(1, unsent.size());
      unsent.remove().setSuccess();
      channel.runPendingTasks();
    }
    assertEquals(expected, String.join("|", frames));
    assertTrue(channel.isOpen());
  }

  @Test
  void nothingIsWrittenAfterAKickEvenIfItsTaskIsQueued() {
    AtomicBoolean kicked = new AtomicBoolean();
    Download.send(channel, ByteBuffer.allocate(100_000), kicked::get);
    unsent.remove().setSuccess();
    kicked.set(true);
    channel.runPendingTasks();
    assertEquals(1, frames.size());
    assertTrue(channel.isOpen());
  }

  @Test
  void aPeerThatClosesEndsTheDownload() {
    Download.send(channel, ByteBuffer.allocate(100_000), () -> false);
    unsent.remove().setFailure(new IOException("Connection reset"));
    channel.runPendingTasks();
    assertEquals(1, frames.size());
    assertFalse(channel.isOpen());
  }
}
