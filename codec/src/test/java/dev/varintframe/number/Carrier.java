package dev.varintframe.number;

import dev.varintframe.testing.Bytes;
import dev.varintframe.testing.Leaks;
import dev.varintframe.testing.Memory;
import io.netty.buffer.ByteBuf;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;

/** Each place that a value can be kept, behind one face for the contract suite. */
enum Carrier {
  HEAP_BYTE_BUF,
  DIRECT_BYTE_BUF,
  LITTLE_ENDIAN_BYTE_BUF,
  HEAP_BYTE_BUFFER,
  DIRECT_LITTLE_ENDIAN_BYTE_BUFFER,
  STREAM;

  byte[] write(VarIntFormat format, long value, boolean asInt) throws IOException {
    if (this == STREAM) {
      ByteArrayOutputStream out = new ByteArrayOutputStream();
      if (asInt) {
        format.writeInt(out, (int) value);
      } else {
        format.writeLong(out, value);
      }
      return out.toByteArray();
    }
    if (name().endsWith("BYTE_BUF")) {
      ByteBuf out = byteBuf();
      if (asInt) {
        format.writeInt(out, (int) value);
      } else {
        format.writeLong(out, value);
      }
      return Bytes.take(out);
    }
    ByteBuffer out = byteBuffer();
    if (asInt) {
      format.writeInt(out, (int) value);
    } else {
      format.writeLong(out, value);
    }
    byte[] all = new byte[out.position()];
    out.get(0, all);
    return Arrays.copyOfRange(all, 3, all.length);
  }

  long read(VarIntFormat format, byte[] bytes, boolean asInt) throws IOException {
    if (this == STREAM) {
      ByteArrayInputStream in = new ByteArrayInputStream(bytes);
      return asInt ? format.readInt(in) : format.readLong(in);
    }
    if (name().endsWith("BYTE_BUF")) {
      ByteBuf in = byteBuf().writeBytes(bytes);
      try {
        return asInt ? format.readInt(in) : format.readLong(in);
      } finally {
        in.release();
      }
    }
    ByteBuffer in = byteBuffer().put(bytes).flip().position(3);
    return asInt ? format.readInt(in) : format.readLong(in);
  }

  private ByteBuf byteBuf() {
    if (this == LITTLE_ENDIAN_BYTE_BUF) {
      return Memory.LITTLE_ENDIAN.of(Leaks.alloc(), new byte[32]).writerIndex(3);
    }
    return (this == HEAP_BYTE_BUF ? Leaks.alloc().heapBuffer(3) : Leaks.alloc().directBuffer(32))
        .setIndex(3, 3);
  }

  private ByteBuffer byteBuffer() {
    return this == HEAP_BYTE_BUFFER
        ? ByteBuffer.allocate(32).position(3)
        : ByteBuffer.allocateDirect(32).order(ByteOrder.LITTLE_ENDIAN).position(3);
  }
}
