package dev.varintframe.testing;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.channel.embedded.EmbeddedChannel;
import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Random;
import java.util.StringJoiner;
import java.util.function.IntSupplier;

/** Byte arrays, and the notation of the case files: hex, where {@code 41*300} repeats a byte. */
public final class Bytes {
  private static final HexFormat HEX = HexFormat.of();

  private Bytes() {}

  public static byte[] parse(String text) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    for (String word : text.trim().split(" +")) {
      String[] parts = word.split("\\*");
      byte[] unit = HEX.parseHex(parts[0]);
      if (parts.length == 1) {
        out.writeBytes(unit);
      } else {
        byte[] run = new byte[Integer.parseInt(parts[1])];
        Arrays.fill(run, unit[0]);
        out.writeBytes(run);
      }
    }
    return out.toByteArray();
  }

  public static String show(byte[] bytes) {
    StringJoiner text = new StringJoiner(" ");
    int i = 0;
    while (i < bytes.length) {
      int run = 1;
      while (i + run < bytes.length && bytes[i + run] == bytes[i]) {
        run++;
      }
      text.add(HEX.toHexDigits(bytes[i]) + (run < 4 ? "" : "*" + run));
      i += run < 4 ? 1 : run;
    }
    return text.toString();
  }

  public static byte[] concat(byte[]... parts) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    Arrays.stream(parts).forEach(out::writeBytes);
    return out.toByteArray();
  }

  public static byte[] random(Random random, int length) {
    byte[] bytes = new byte[length];
    random.nextBytes(bytes);
    return bytes;
  }

  public static List<byte[]> split(byte[] bytes, IntSupplier sizes) {
    List<byte[]> reads = new ArrayList<>();
    int at = 0;
    while (at < bytes.length) {
      int end = Math.min(bytes.length, at + sizes.getAsInt());
      reads.add(Arrays.copyOfRange(bytes, at, end));
      at = end;
    }
    return reads;
  }

  /** The readable bytes of a buffer, which is released. */
  public static byte[] take(ByteBuf buffer) {
    try {
      return ByteBufUtil.getBytes(buffer);
    } finally {
      buffer.release();
    }
  }

  /** All that the channel has put on the wire since the last call. */
  public static byte[] sent(EmbeddedChannel channel) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    for (ByteBuf buffer; (buffer = channel.readOutbound()) != null; ) {
      out.writeBytes(take(buffer));
    }
    return out.toByteArray();
  }
}
