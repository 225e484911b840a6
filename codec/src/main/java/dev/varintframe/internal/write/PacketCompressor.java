package dev.varintframe.internal.write;

import io.netty.buffer.ByteBuf;

/** Gives packets their data length under one threshold, and deflates those that reach it. */
public interface PacketCompressor {
  /** The largest packet that is sent plain. An empty one always is, since its data length is 0. */
  int largestPlain();

  /** Throws if a packet of this size is above the limit. */
  void checkSize(int packetSize);

  /**
   * The most that a packet of this size can take, with its data length. It throws above the limit.
   */
  int maxEncodedSize(int packetSize);

  /** Appends the data length and the packet, whose indexes stay as they are. */
  void append(ByteBuf packet, ByteBuf out);

  /**
   * Completes a packet that was serialised one byte after {@code start}, up to the writer index.
   */
  void completeInPlace(ByteBuf out, int start, int packetSize);
}
