package dev.varintframe.internal;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;

/** The compression that a {@link FrameRun} was made under, for an encoder that must convert it. */
public interface PacketInflater {
  int threshold();

  /**
   * Checks a frame that has a compressed packet, and returns the packet. Any thread may call it.
   */
  ByteBuf inflateForwarded(ByteBufAllocator alloc, ByteBuf frame);
}
