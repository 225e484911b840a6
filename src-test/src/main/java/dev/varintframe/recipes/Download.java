package dev.varintframe.recipes;

import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFutureListener;
import java.nio.ByteBuffer;
import java.util.function.BooleanSupplier;

/**
 * Sends a download beside other traffic. One large frame would delay every frame behind it, and
 * keep the channel unwritable. So this sends small frames, and writes each when the last has gone.
 * The type {@code D} marks them, and one with no data ends the download.
 *
 * <p>Other frames still wait behind the kernel's send buffer, which {@code SO_SNDBUF} limits.
 */
public final class Download {
  private Download() {}

  /**
   * Allow each peer one download at a time. Let {@code stopped} return true once you kick the peer.
   * A write after the kick would fail and close the channel, and the peer could lose the reason.
   */
  public static void send(Channel channel, ByteBuffer data, BooleanSupplier stopped) {
    sendFrom(0, channel, data, stopped);
  }

  private static void sendFrom(
      int offset, Channel channel, ByteBuffer data, BooleanSupplier stopped) {
    if (stopped.getAsBoolean()) {
      return;
    }
    int length = Math.min(data.limit() - offset, 16 * 1024);
    ByteBuf frame = channel.alloc().buffer(1 + length).writeByte('D');
    channel
        .writeAndFlush(frame.writeBytes(data.slice(offset, length)))
        .addListener(ChannelFutureListener.CLOSE_ON_FAILURE)
        .addListener(
            sent -> {
              if (sent.isSuccess() && length > 0) {
                channel
                    .eventLoop()
                    .execute(() -> sendFrom(offset + length, channel, data, stopped));
              }
            });
  }
}
