package dev.varintframe.testing;

import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandler;
import io.netty.channel.embedded.EmbeddedChannel;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/** Gives every test an allocator of its own, and fails the test if a buffer outlives it. */
public final class Leaks implements AfterEachCallback {
  private static volatile TrackingAllocator current = new TrackingAllocator();

  public static TrackingAllocator alloc() {
    return current;
  }

  public static EmbeddedChannel channel(ChannelHandler... handlers) {
    return current.channel(handlers);
  }

  public static ByteBuf buffer(byte[] bytes) {
    return current.wrap(bytes);
  }

  public static ByteBuf buffer(String hex) {
    return buffer(Bytes.parse(hex));
  }

  /** Checks now and starts afresh, for a test that runs many rounds. */
  public static void nextRound() {
    TrackingAllocator finished = current;
    current = new TrackingAllocator();
    finished.assertNoLeaks();
  }

  /** The next allocator starts here, so that it also sees the next test's field initialisers. */
  @Override
  public void afterEach(ExtensionContext context) {
    nextRound();
  }
}
