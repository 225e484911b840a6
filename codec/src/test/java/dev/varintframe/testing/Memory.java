package dev.varintframe.testing;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.CompositeByteBuf;
import io.netty.buffer.PooledByteBufAllocator;
import io.netty.buffer.Unpooled;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;

/** The kinds of buffer that a handler may be given. */
public enum Memory {
  HEAP,
  DIRECT,
  POOLED,
  COMPOSITE,
  SLICED,
  OFFSET,
  READ_ONLY,
  LITTLE_ENDIAN;

  private static final byte[] JUNK = {-1, -1, -1};

  public ByteBuf of(TrackingAllocator alloc, byte[] bytes) {
    int half = bytes.length / 2;
    return switch (this) {
      case HEAP -> alloc.wrap(bytes);
      case DIRECT -> alloc.directBuffer(bytes.length).writeBytes(bytes);
      case POOLED ->
          alloc.track(PooledByteBufAllocator.DEFAULT.directBuffer(bytes.length)).writeBytes(bytes);
      case COMPOSITE ->
          alloc
              .track(new CompositeByteBuf(alloc, false, 2))
              .addComponent(true, alloc.wrap(Arrays.copyOf(bytes, half)))
              .addComponent(true, DIRECT.of(alloc, Arrays.copyOfRange(bytes, half, bytes.length)));
      case SLICED -> alloc.wrap(Bytes.concat(JUNK, bytes, JUNK)).slice(3, bytes.length);
      case OFFSET -> alloc.wrap(Bytes.concat(JUNK, bytes, JUNK)).setIndex(3, 3 + bytes.length);
      case LITTLE_ENDIAN ->
          alloc
              .track(
                  Unpooled.wrappedBuffer(
                      ByteBuffer.wrap(Bytes.concat(JUNK, bytes)).order(ByteOrder.LITTLE_ENDIAN)))
              .skipBytes(3);
      case READ_ONLY -> alloc.wrap(bytes).asReadOnly();
    };
  }
}
