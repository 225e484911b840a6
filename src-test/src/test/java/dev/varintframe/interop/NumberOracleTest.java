package dev.varintframe.interop;

import static dev.varintframe.number.VarIntFormat.HADOOP;
import static dev.varintframe.number.VarIntFormat.JFR;
import static dev.varintframe.number.VarIntFormat.UNSIGNED_LEB128;
import static dev.varintframe.number.VarIntFormat.VLQ;
import static dev.varintframe.number.VarIntFormat.ZIGZAG;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;

import com.google.protobuf.CodedInputStream;
import com.google.protobuf.CodedOutputStream;
import dev.varintframe.number.VarIntFormat;
import dev.varintframe.testing.Bytes;
import dev.varintframe.testing.Leaks;
import dev.varintframe.testing.Memory;
import io.netty.buffer.ByteBuf;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.LongStream;
import javax.sound.midi.MidiEvent;
import javax.sound.midi.MidiSystem;
import javax.sound.midi.Sequence;
import javax.sound.midi.ShortMessage;
import org.apache.hadoop.hbase.util.ByteBufferUtils;
import org.apache.hadoop.io.WritableUtils;
import org.junit.jupiter.api.Test;
import org.openjdk.jmc.flightrecorder.writer.LEB128Writer;

/** Each format against the implementation that defines it, on heap and direct memory. */
class NumberOracleTest {
  private interface Writer {
    void write(OutputStream out) throws Exception;
  }

  private interface CodedWriter {
    void write(CodedOutputStream out) throws IOException;
  }

  /** A MIDI file's header chunk and its track's header, which come before the first delta time. */
  private static final int MIDI_HEADERS = 22;

  private static long[] values() {
    Random random = new Random(2);
    return LongStream.range(0, 64)
        .flatMap(n -> LongStream.of(1L << n, (1L << n) - 1, random.nextLong() >>> n, n + 64))
        .flatMap(value -> LongStream.of(value, ~value))
        .toArray();
  }

  @Test
  void protobuf() throws Exception {
    for (long value : values()) {
      int small = (int) value;
      byte[] bytes = agree(UNSIGNED_LEB128, value, coded(out -> out.writeUInt64NoTag(value)));
      assertEquals(value, CodedInputStream.newInstance(bytes).readUInt64());
      bytes = agreeOnInt(UNSIGNED_LEB128, small, coded(out -> out.writeUInt32NoTag(small)));
      assertEquals(small, CodedInputStream.newInstance(bytes).readUInt32());
      bytes = agree(ZIGZAG, value, coded(out -> out.writeSInt64NoTag(value)));
      assertEquals(value, CodedInputStream.newInstance(bytes).readSInt64());
      bytes = agreeOnInt(ZIGZAG, small, coded(out -> out.writeSInt32NoTag(small)));
      assertEquals(small, CodedInputStream.newInstance(bytes).readSInt32());
      agree(UNSIGNED_LEB128, small, coded(out -> out.writeInt32NoTag(small)));
    }
  }

  @Test
  @SuppressWarnings("deprecation") // Still what HBase writes.
  void hbase() throws Exception {
    for (long value : values()) {
      int small = (int) value;
      byte[] bytes =
          agreeOnInt(UNSIGNED_LEB128, small, out -> ByteBufferUtils.putCompressedInt(out, small));
      assertEquals(small, ByteBufferUtils.readCompressedInt(new ByteArrayInputStream(bytes)));
    }
  }

  @Test
  void hadoop() throws Exception {
    for (long value : values()) {
      int small = (int) value;
      byte[] bytes =
          agree(HADOOP, value, out -> WritableUtils.writeVLong(new DataOutputStream(out), value));
      assertEquals(
          value, WritableUtils.readVLong(new DataInputStream(new ByteArrayInputStream(bytes))));
      agreeOnInt(HADOOP, small, out -> WritableUtils.writeVInt(new DataOutputStream(out), small));
    }
  }

  @Test
  void flightRecorder() throws Exception {
    for (long value : values()) {
      int small = (int) value;
      agree(JFR, value, out -> out.write(LEB128Writer.getInstance().writeLong(value).export()));
      agreeOnInt(JFR, small, out -> out.write(LEB128Writer.getInstance().writeInt(small).export()));
    }
  }

  @Test
  void midi() throws Exception {
    for (long value : values()) {
      long tick = value & 0x0fffffff;
      Sequence sequence = new Sequence(Sequence.PPQ, 96);
      sequence.createTrack().add(new MidiEvent(new ShortMessage(ShortMessage.NOTE_ON, 1, 1), tick));
      byte[] file = bytes(out -> MidiSystem.write(sequence, 0, out));
      int noteAndEndOfTrack = 7;
      byte[] delta = Arrays.copyOfRange(file, MIDI_HEADERS, file.length - noteAndEndOfTrack);
      agree(VLQ, tick, out -> out.write(delta));
      Sequence read = MidiSystem.getSequence(new ByteArrayInputStream(file));
      assertEquals(tick, read.getTracks()[0].get(0).getTick());
    }
  }

  private static byte[] agree(VarIntFormat format, long value, Writer oracle) throws Exception {
    byte[] theirs = bytes(oracle);
    for (Memory memory : List.of(Memory.HEAP, Memory.DIRECT)) {
      ByteBuf buffer = memory.of(Leaks.alloc(), theirs);
      assertEquals(value, format.readLong(buffer));
      format.writeLong(buffer, value);
      assertArrayEquals(theirs, Bytes.take(buffer), format + " " + value);
    }
    return theirs;
  }

  private static byte[] agreeOnInt(VarIntFormat format, int value, Writer oracle) throws Exception {
    byte[] theirs = bytes(oracle);
    assertEquals(value, format.readInt(new ByteArrayInputStream(theirs)));
    assertArrayEquals(theirs, bytes(out -> format.writeInt(out, value)), format + " " + value);
    return theirs;
  }

  private static Writer coded(CodedWriter writer) {
    return out -> {
      CodedOutputStream coded = CodedOutputStream.newInstance(out);
      writer.write(coded);
      coded.flush();
    };
  }

  private static byte[] bytes(Writer writer) throws Exception {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    writer.write(out);
    return out.toByteArray();
  }
}
