package dev.varintframe.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;

import dev.varintframe.number.SevenBitPacking;
import dev.varintframe.number.VarIntException;
import dev.varintframe.number.VarIntFormat;
import dev.varintframe.number.VarInts;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.io.ByteArrayInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntSupplier;

/** Holds every way of reading a number to {@link PlainNumbers}, over any bytes. */
public final class NumberCheck {
  private interface Read {
    Object get() throws IOException;
  }

  private NumberCheck() {}

  public static void run(byte[] data) {
    Choices choices = new Choices(data);
    VarIntFormat format = choices.oneOf(VarIntFormat.values());
    int bits = choices.flag() ? 8 << choices.below(4) : 1 + choices.below(64);
    int count = choices.below(40);
    byte[] bytes = choices.rest();
    checkNarrow(format, bytes, bits);
    checkSingles(format, bytes);
    checkBulk(format, bytes, count);
    if (List.of("UNSIGNED_LEB128", "SIGNED_LEB128", "ZIGZAG").contains(format.name())) {
      checkBig(format, bytes, 1 + count);
    }
    checkString(bytes, count);
    checkPacking(bytes);
  }

  private static void checkNarrow(VarIntFormat format, byte[] bytes, int bits) {
    String lenient = expected(format, bytes, 0, bits, false);
    String strict = expected(format, bytes, 0, bits, true);
    for (boolean isStrict : new boolean[] {false, true}) {
      ByteBuf buf = Unpooled.wrappedBuffer(bytes);
      ByteBuffer nio = ByteBuffer.wrap(bytes);
      nio.order(isStrict ? ByteOrder.LITTLE_ENDIAN : ByteOrder.BIG_ENDIAN);
      ByteArrayInputStream in = new ByteArrayInputStream(bytes);
      String want = isStrict ? strict : lenient;
      expect(
          want,
          () -> isStrict ? format.readStrict(buf, bits) : format.readNarrow(buf, bits),
          buf::readerIndex);
      expect(
          want,
          () -> isStrict ? format.readStrict(nio, bits) : format.readNarrow(nio, bits),
          nio::position);
      expect(
          bytes.length == 0 ? "end" : want,
          () -> isStrict ? format.readStrict(in, bits) : format.readNarrow(in, bits),
          () -> want.contains(" in ") ? bytes.length - in.available() : 0);
    }
  }

  private static void checkSingles(VarIntFormat format, byte[] bytes) {
    String want = expected(format, bytes, 0, 64, false);
    ByteBuf buf = Unpooled.wrappedBuffer(bytes);
    ByteBuffer nio = ByteBuffer.wrap(bytes);
    assertEquals(!want.equals("Truncated"), format.isComplete(buf));
    assertEquals(!want.equals("Truncated"), format.isComplete(nio));
    assertEquals(Math.min(11, PlainNumbers.parse(format, bytes, 0).size()), format.sizeAt(buf, 0));
    expect(want, () -> format.readLong(buf), buf::readerIndex);
    expect(want, () -> format.readLong(nio), nio::position);
  }

  private static void checkBulk(VarIntFormat format, byte[] bytes, int count) {
    for (int bits : new int[] {32, 64}) {
      List<Long> values = new ArrayList<>();
      String want = null;
      int at = 0;
      while (want == null && values.size() < count) {
        String one = expected(format, bytes, at, bits, false);
        if (one.contains(" in ")) {
          PlainNumbers.Parsed parsed = PlainNumbers.parse(format, bytes, at);
          values.add(bits == 32 ? parsed.value().intValue() : parsed.value().longValue());
          at += parsed.size();
        } else {
          want = one;
        }
      }
      ByteBuf buf = Unpooled.wrappedBuffer(bytes);
      expect(
          want != null ? want : values + " in " + at,
          () -> {
            int[] ints = new int[count];
            long[] longs = new long[count];
            if (bits == 32) {
              format.readInts(buf, ints, 0, count);
              return Arrays.toString(ints);
            }
            format.readLongs(buf, longs, 0, count);
            return Arrays.toString(longs);
          },
          buf::readerIndex);
    }
  }

  private static void checkBig(VarIntFormat format, byte[] bytes, int limit) {
    PlainNumbers.Parsed parsed = PlainNumbers.parse(format, bytes, 0);
    String whole = parsed.value() == null ? "Truncated" : parsed.value() + " in " + parsed.size();
    ByteBuf buf = Unpooled.wrappedBuffer(bytes);
    expect(
        parsed.size() > limit ? "Overflow" : whole,
        () -> format.readBigInteger(buf, limit),
        buf::readerIndex);
  }

  private static void checkString(byte[] bytes, int limit) {
    String want = expected(VarIntFormat.UNSIGNED_LEB128, bytes, 0, 32, false);
    if (want.contains(" in ")) {
      PlainNumbers.Parsed count = PlainNumbers.parse(VarIntFormat.UNSIGNED_LEB128, bytes, 0);
      long end = count.size() + count.value().longValue();
      if (count.value().longValue() > limit) {
        want = "Overflow";
      } else if (end > bytes.length) {
        want = "Truncated";
      } else {
        byte[] utf8 = Arrays.copyOfRange(bytes, count.size(), (int) end);
        String text = new String(utf8, UTF_8);
        want = Arrays.equals(utf8, text.getBytes(UTF_8)) ? text + " in " + end : "Malformed";
      }
    }
    ByteBuf buf = Unpooled.wrappedBuffer(bytes);
    expect(want, () -> VarInts.readString(buf, limit), buf::readerIndex);
  }

  private static void checkPacking(byte[] bytes) {
    assertArrayEquals(plainPack(bytes), SevenBitPacking.pack(bytes));
    assertArrayEquals(bytes, SevenBitPacking.unpack(plainPack(bytes)));
    StringBuilder bits = new StringBuilder();
    for (byte b : bytes) {
      bits.append(Integer.toBinaryString(0x80 | (b & 0x7f)).substring(1));
    }
    byte[] candidate = new byte[bits.length() / 8];
    for (int i = 0; i < candidate.length; i++) {
      candidate[i] = (byte) Integer.parseInt(bits, 8 * i, 8 * i + 8, 2);
    }
    byte[] unpacked;
    try {
      unpacked = SevenBitPacking.unpack(bytes);
    } catch (VarIntException e) {
      unpacked = null;
    }
    assertArrayEquals(Arrays.equals(plainPack(candidate), bytes) ? candidate : null, unpacked);
  }

  private static byte[] plainPack(byte[] bytes) {
    StringBuilder bits = new StringBuilder();
    for (byte b : bytes) {
      bits.append(Integer.toBinaryString(0x100 | (b & 0xff)).substring(1));
    }
    byte[] packed = new byte[(bits.length() + 6) / 7];
    bits.append("000000");
    for (int i = 0; i < packed.length; i++) {
      int group = Integer.parseInt(bits, 7 * i, 7 * i + 7, 2);
      packed[i] = (byte) (group == 0 ? 0x80 : group);
    }
    return packed;
  }

  private static String expected(
      VarIntFormat format, byte[] bytes, int at, int bits, boolean strict) {
    PlainNumbers.Parsed parsed = PlainNumbers.parse(format, bytes, at);
    if (parsed.size() > PlainNumbers.maxSize(format, bits)) {
      return "Overflow";
    }
    if (parsed.value() == null) {
      return "Truncated";
    }
    if (!PlainNumbers.fits(format, parsed.value(), bits)) {
      return "Overflow";
    }
    if (strict && parsed.size() != PlainNumbers.sizeOf(format, parsed.value())) {
      return "Malformed";
    }
    return parsed.value().longValue() + " in " + parsed.size();
  }

  private static void expect(String want, Read read, IntSupplier consumed) {
    try {
      assertEquals(want, read.get() + " in " + consumed.getAsInt());
    } catch (VarIntException e) {
      assertEquals(want, e.getClass().getSimpleName(), e.getMessage());
      assertEquals(0, consumed.getAsInt(), "a failed read consumes nothing");
    } catch (EOFException e) {
      assertEquals(want, "end");
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
