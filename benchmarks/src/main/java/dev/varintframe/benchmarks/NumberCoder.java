package dev.varintframe.benchmarks;

import com.google.protobuf.CodedInputStream;
import com.google.protobuf.CodedOutputStream;
import dev.varintframe.number.VarIntFormat;
import dev.varintframe.number.VarInts;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.ByteBufInputStream;
import io.netty.buffer.ByteBufOutputStream;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.nio.ByteBuffer;
import net.md_5.bungee.protocol.DefinedPacket;
import org.apache.hadoop.io.WritableUtils;

/** The contenders of {@link NumberBenchmark}. Each has its own loop, as a user's code would. */
public enum NumberCoder {
  /** On a pooled direct buffer, as a handler has it. */
  OURS_BYTE_BUF {
    @Override
    void read(Memory memory, int[] values) {
      ByteBuf in = memory.direct.readerIndex(0);
      for (int i = 0; i < values.length; i++) {
        values[i] = VarInts.readInt(in);
      }
    }

    @Override
    void write(int[] values, Memory memory) {
      ByteBuf out = memory.direct.clear();
      for (int value : values) {
        VarInts.writeInt(out, value);
      }
    }
  },
  /** On the same kind of buffer. */
  BUNGEECORD {
    @Override
    void read(Memory memory, int[] values) {
      ByteBuf in = memory.direct.readerIndex(0);
      for (int i = 0; i < values.length; i++) {
        values[i] = DefinedPacket.readVarInt(in);
      }
    }

    @Override
    void write(int[] values, Memory memory) {
      ByteBuf out = memory.direct.clear();
      for (int value : values) {
        DefinedPacket.writeVarInt(value, out);
      }
    }
  },
  /** On a ByteBuffer over an array. */
  OURS_ARRAY {
    @Override
    void read(Memory memory, int[] values) {
      ByteBuffer in = ByteBuffer.wrap(memory.array, 0, memory.heap.writerIndex());
      for (int i = 0; i < values.length; i++) {
        values[i] = VarIntFormat.UNSIGNED_LEB128.readInt(in);
      }
    }

    @Override
    void write(int[] values, Memory memory) {
      ByteBuffer out = ByteBuffer.wrap(memory.array);
      for (int value : values) {
        VarIntFormat.UNSIGNED_LEB128.writeInt(out, value);
      }
      memory.heap.setIndex(0, out.position());
    }
  },
  /** On a ByteBuf over an array. */
  OURS_BULK {
    @Override
    void read(Memory memory, int[] values) {
      ByteBuf in = memory.heap.readerIndex(0);
      VarIntFormat.UNSIGNED_LEB128.readInts(in, values, 0, values.length);
    }

    @Override
    void write(int[] values, Memory memory) {
      ByteBuf out = memory.heap.clear();
      VarIntFormat.UNSIGNED_LEB128.writeInts(out, values, 0, values.length);
    }
  },
  /** On an array, its fastest carrier. */
  PROTOBUF {
    @Override
    void read(Memory memory, int[] values) throws IOException {
      CodedInputStream in =
          CodedInputStream.newInstance(memory.array, 0, memory.heap.writerIndex());
      for (int i = 0; i < values.length; i++) {
        values[i] = in.readRawVarint32();
      }
    }

    @Override
    void write(int[] values, Memory memory) throws IOException {
      CodedOutputStream out = CodedOutputStream.newInstance(memory.array);
      for (int value : values) {
        out.writeUInt32NoTag(value);
      }
      memory.heap.setIndex(0, out.getTotalBytesWritten());
    }
  },
  /** On a ByteBuffer over an array. */
  OURS_HADOOP_ARRAY {
    @Override
    void read(Memory memory, int[] values) {
      ByteBuffer in = ByteBuffer.wrap(memory.array, 0, memory.heap.writerIndex());
      for (int i = 0; i < values.length; i++) {
        values[i] = VarIntFormat.HADOOP.readInt(in);
      }
    }

    @Override
    void write(int[] values, Memory memory) {
      ByteBuffer out = ByteBuffer.wrap(memory.array);
      for (int value : values) {
        VarIntFormat.HADOOP.writeInt(out, value);
      }
      memory.heap.setIndex(0, out.position());
    }
  },
  /** On a ByteBuf over an array. */
  OURS_HADOOP_BULK {
    @Override
    void read(Memory memory, int[] values) {
      ByteBuf in = memory.heap.readerIndex(0);
      VarIntFormat.HADOOP.readInts(in, values, 0, values.length);
    }

    @Override
    void write(int[] values, Memory memory) {
      ByteBuf out = memory.heap.clear();
      VarIntFormat.HADOOP.writeInts(out, values, 0, values.length);
    }
  },
  /** Through Netty's adapters, which unlike Hadoop's own buffers take no lock for each byte. */
  HADOOP {
    @Override
    void read(Memory memory, int[] values) throws IOException {
      ByteBufInputStream in = new ByteBufInputStream(memory.heap.readerIndex(0));
      for (int i = 0; i < values.length; i++) {
        values[i] = WritableUtils.readVInt(in);
      }
    }

    @Override
    void write(int[] values, Memory memory) throws IOException {
      ByteBufOutputStream out = new ByteBufOutputStream(memory.heap.clear());
      for (int value : values) {
        WritableUtils.writeVInt(out, value);
      }
    }
  };

  abstract void read(Memory memory, int[] values) throws IOException;

  abstract void write(int[] values, Memory memory) throws IOException;

  /** The implementation that defines this contender's format. */
  NumberCoder reference() {
    return name().contains("HADOOP") ? HADOOP : PROTOBUF;
  }

  /** A contender uses either the direct buffer or the array. */
  static final class Memory {
    final byte[] array;
    final ByteBuf heap;
    final ByteBuf direct;

    Memory(int size) {
      array = new byte[size];
      heap = Unpooled.wrappedBuffer(array).clear();
      direct = ByteBufAllocator.DEFAULT.directBuffer(size);
    }

    byte[] written() {
      return ByteBufUtil.getBytes(direct.isReadable() ? direct : heap);
    }
  }
}
