package dev.varintframe.testing;

import static dev.varintframe.number.VarIntFormat.UNSIGNED_LEB128;
import static org.junit.jupiter.api.Assertions.assertEquals;

import dev.varintframe.frame.Framing;
import dev.varintframe.frame.ParsingVarIntFrameDecoder;
import dev.varintframe.frame.RelayingVarIntFrameDecoder;
import dev.varintframe.frame.VarIntFrameDecoder;
import dev.varintframe.frame.VarIntFrameEncoder;
import dev.varintframe.minecraft.Compression;
import dev.varintframe.minecraft.PacketFilter;
import dev.varintframe.minecraft.Zlib;
import io.netty.buffer.ByteBuf;
import io.netty.channel.embedded.EmbeddedChannel;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.zip.DataFormatException;
import java.util.zip.DeflaterOutputStream;
import java.util.zip.Inflater;

/** Holds the decompressor to a plain use of the JDK's inflater, over sound and damaged packets. */
public final class CompressionCheck {
  private static final int LIMIT = 2000;

  private CompressionCheck() {}

  public static byte[] deflate(byte[] bytes) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    try (DeflaterOutputStream zlib = new DeflaterOutputStream(out)) {
      zlib.write(bytes);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return out.toByteArray();
  }

  /** A frame's bytes: this data length, then the stream. */
  public static byte[] claim(long size, byte[] stream) {
    return Bytes.concat(PlainNumbers.encode(UNSIGNED_LEB128, size), stream);
  }

  /** What a frame of a compressed connection means, in the notation of {@link Recorder}. */
  public static String expected(byte[] frame, int smallest, int limit) {
    PlainNumbers.Parsed claim = PlainNumbers.parse(UNSIGNED_LEB128, frame, 0);
    if (claim.value() == null || claim.size() > 5 || claim.value().bitLength() > 32) {
      return "CORRUPT";
    }
    long size = claim.value().longValue();
    byte[] rest = Arrays.copyOfRange(frame, claim.size(), frame.length);
    if ((size == 0 ? rest.length : size) > limit) {
      return "TOO_LONG";
    }
    if (size == 0) {
      return Recorder.frame(rest);
    }
    Inflater inflater = new Inflater();
    try {
      inflater.setInput(rest);
      byte[] out = new byte[(int) size + 1];
      boolean exact = inflater.inflate(out) == size && inflater.getRemaining() == 0;
      return exact && size >= smallest ? Recorder.frame(Arrays.copyOf(out, (int) size)) : "CORRUPT";
    } catch (DataFormatException e) {
      return "CORRUPT";
    } finally {
      inflater.end();
    }
  }

  public static void run(byte[] data) {
    Choices choices = new Choices(data);
    Compression options =
        Compression.defaults()
            .withZlib(choices.oneOf(Zlib.values()))
            .withMaxInflatedLength(LIMIT)
            .withBelowThresholdRefused(choices.flag());
    int threshold = choices.below(32);
    Memory memory = choices.oneOf(Memory.values());
    var sizes = choices.readSizes();
    int reaction = choices.below(4);
    int kind = choices.below(3);
    byte[] frame = damaged(choices);

    TrackingAllocator alloc = new TrackingAllocator();
    Recorder seen = new Recorder();
    Framing framing = Framing.defaults();
    VarIntFrameDecoder decoder =
        kind == 0
            ? new VarIntFrameDecoder(framing)
            : kind == 1
                ? new ParsingVarIntFrameDecoder(framing, ByteBuf::copy)
                : new RelayingVarIntFrameDecoder(framing, PacketFilter.ids(id -> true));
    EmbeddedChannel channel = alloc.channel(decoder, new VarIntFrameEncoder(framing), seen);
    options.apply(channel.pipeline(), threshold);
    String once = expected(frame, options.belowThresholdRefused() ? threshold : 0, LIMIT);
    List<String> expected = new ArrayList<>(List.of(once));
    if (reaction == 0) {
      expected.add(once);
    } else if (reaction == 1) {
      seen.on(0, ctx -> options.apply(ctx.pipeline(), 0));
      expected.add(expected(frame, 0, LIMIT));
    } else if (reaction == 2) {
      seen.on(0, ctx -> options.apply(ctx.pipeline(), -1));
      expected.add(Recorder.frame(frame));
    } else {
      seen.on(0, ctx -> ctx.close());
    }
    byte[] wire = PlainFrames.encode(framing, frame);
    for (byte[] read : Bytes.split(Bytes.concat(wire, wire), sizes)) {
      if (channel.isOpen()) {
        channel.writeInbound(memory.of(alloc, read));
      }
    }
    assertEquals(expected, seen.events, () -> Bytes.show(data));
    alloc.assertNoLeaks();
  }

  /** Random bytes seldom pass a checksum, so most frames start sound and are damaged here. */
  private static byte[] damaged(Choices choices) {
    int damage = choices.below(8);
    int amount = 1 + choices.below(255);
    int place = choices.below(256);
    byte[] bytes = choices.rest();
    if (damage == 0) {
      return bytes;
    }
    byte[] stream = deflate(bytes);
    int size = bytes.length;
    switch (damage) {
      case 1 -> size += amount;
      case 2 -> size = Math.max(0, size - amount);
      case 3 -> stream = Arrays.copyOf(stream, place % stream.length);
      case 4 -> stream = Arrays.copyOf(stream, stream.length + amount);
      case 5 -> stream[place % stream.length] ^= (byte) amount;
      default -> {}
    }
    return claim(size, stream);
  }
}
