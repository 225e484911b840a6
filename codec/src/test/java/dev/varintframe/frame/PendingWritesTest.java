package dev.varintframe.frame;

import static dev.varintframe.testing.Leaks.alloc;
import static dev.varintframe.testing.Leaks.buffer;
import static dev.varintframe.testing.Leaks.channel;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.varintframe.minecraft.Compression;
import dev.varintframe.testing.Bytes;
import dev.varintframe.testing.Leaks;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelFuture;
import io.netty.channel.embedded.EmbeddedChannel;
import java.util.Map;
import java.util.Random;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** What a write holds while it waits for the socket, for every encoder and kind of message. */
class PendingWritesTest {
  private static final Framing FRAMING = Framing.defaults();

  private enum Compressed {
    NO,
    YES,
    AS_BUFFERS
  }

  @ParameterizedTest
  @EnumSource
  void aWriteHoldsAtMostFourTimesWhatNettyCountsForIt(Encoders.Kind kind) {
    for (Compressed compressed : Compressed.values()) {
      if (!works(kind, compressed)) {
        continue;
      }
      int threshold = compressed == Compressed.NO ? -1 : 256;
      messages(threshold)
          .forEach(
              (name, message) -> {
                Leaks.nextRound();
                EmbeddedChannel channel = open(kind, compressed);
                // A full batch comes first, because the next one starts at its size.
                channel.writeOutbound(buffer(Bytes.random(new Random(1), 8000)), buffer("41*200"));
                channel.releaseOutbound();
                channel.config().setWriteBufferHighWaterMark(Integer.MAX_VALUE);
                long room = channel.bytesBeforeUnwritable();
                ChannelFuture write = channel.pipeline().write(message.get());
                if (channel.pipeline().get("encoder")
                    instanceof BatchingVarIntFrameEncoder batching) {
                  batching.drain();
                }
                long counted = room - channel.bytesBeforeUnwritable();
                long held = alloc().liveBytes();
                assertFalse(write.isDone(), name);
                assertTrue(
                    held <= 4 * counted,
                    name + ", " + compressed + ": " + held + " for " + counted);
              });
    }
  }

  @Test
  void aBatchDoesNotKeepTheRoomInWhichALargePacketWasCompressed() {
    EmbeddedChannel channel = open(Encoders.Kind.BATCHING, Compressed.YES);
    channel.pipeline().write((FrameContent) out -> out.writeZero(1 << 20));
    assertTrue(alloc().liveBytes() < 4096);
  }

  @ParameterizedTest
  @EnumSource
  void indexZeroIsTheFirstByteOfTheMessage(Encoders.Kind kind) {
    for (Compressed compressed : Compressed.values()) {
      if (!works(kind, compressed)) {
        continue;
      }
      EmbeddedChannel channel = open(kind, compressed);
      FrameContent patched = out -> out.writeByte(0).writeShort(0x0801).setByte(0, 0x7f);
      FrameContent cleared = out -> out.writeInt(-1).clear().writeByte(out.writerIndex());
      channel.writeOutbound(patched, cleared);
      assertEquals(
          compressed == Compressed.NO ? "03 7f 08 01 01 00" : "04 00 7f 08 01 02 00 00",
          Bytes.show(Bytes.sent(channel)));
    }
  }

  private static boolean works(Encoders.Kind kind, Compressed compressed) {
    return kind == Encoders.Kind.STREAMING
        ? compressed == Compressed.NO
        : compressed != Compressed.AS_BUFFERS || !kind.name().endsWith("SERIALIZING");
  }

  private static EmbeddedChannel open(Encoders.Kind kind, Compressed compressed) {
    EmbeddedChannel channel = channel(new VarIntFrameDecoder());
    channel.pipeline().addLast("encoder", kind.create(FRAMING));
    Compression.defaults()
        .withByteBufOutput(compressed == Compressed.AS_BUFFERS)
        .apply(channel.pipeline(), compressed == Compressed.NO ? -1 : 256);
    return channel;
  }

  private static Map<String, Supplier<Object>> messages(int threshold) {
    return Map.of(
        "one byte", () -> buffer("41"),
        "a megabyte of zeros", () -> buffer(new byte[1 << 20]),
        "a buffer with much room", () -> buffer("41*9000").capacity(1 << 20),
        "a slice of a large buffer", () -> buffer(new byte[1 << 20]).slice(5, 9000),
        "a composite of one",
            () ->
                Unpooled.compositeBuffer().addComponent(true, buffer("41*9000").capacity(1 << 20)),
        "an unmodifiable composite",
            () ->
                Unpooled.wrappedUnmodifiableBuffer(
                    buffer(new byte[1 << 20]).slice(0, 5000), buffer("41*5000")),
        "large content", () -> (FrameContent) out -> out.writeZero(1 << 20),
        "content that reserves too much",
            () -> (FrameContent) out -> out.ensureWritable(50_000).writeByte(1),
        "content with too large a hint", PendingWritesTest::overestimated,
        "encoded frames",
            () ->
                Compression.defaults()
                    .encode(FRAMING.withFixedPrefixBytes(5), threshold, buffer("41*9000")));
  }

  private static FrameContent overestimated() {
    return new FrameContent() {
      @Override
      public void writeTo(ByteBuf out) {
        out.writeBytes(Bytes.random(new Random(2), 9000));
      }

      @Override
      public int sizeHint() {
        return 1 << 20;
      }
    };
  }
}
