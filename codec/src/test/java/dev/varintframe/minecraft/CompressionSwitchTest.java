package dev.varintframe.minecraft;

import static dev.varintframe.testing.CompressionCheck.claim;
import static dev.varintframe.testing.CompressionCheck.deflate;
import static dev.varintframe.testing.Errors.assertFails;
import static dev.varintframe.testing.Leaks.buffer;
import static dev.varintframe.testing.Leaks.channel;
import static org.junit.jupiter.api.Assertions.assertEquals;

import dev.varintframe.frame.BatchingVarIntFrameEncoder;
import dev.varintframe.frame.Framing;
import dev.varintframe.frame.ParsingVarIntFrameDecoder;
import dev.varintframe.frame.SerializingVarIntFrameEncoder;
import dev.varintframe.frame.VarIntFrameDecoder;
import dev.varintframe.frame.VarIntFrameEncoder;
import dev.varintframe.testing.Bytes;
import dev.varintframe.testing.Cipher8;
import dev.varintframe.testing.PlainFrames;
import dev.varintframe.testing.Recorder;
import io.netty.channel.embedded.EmbeddedChannel;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class CompressionSwitchTest {
  private final Compression options = Compression.defaults();
  private final Recorder seen = new Recorder();

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void everyChangeAppliesToTheNextFrameEvenInOneFlushAndOneRead(boolean batching) {
    int[] thresholds = {-1, 256, 64, -1, 0};
    EmbeddedChannel sender =
        channel(
            new VarIntFrameDecoder(),
            batching ? new BatchingVarIntFrameEncoder() : new VarIntFrameEncoder());
    for (int i = 0; i < thresholds.length; i++) {
      int threshold = thresholds[i];
      sender.write(buffer("4" + i + "*100"));
      options.apply(sender.pipeline(), threshold);
      seen.on(i, ctx -> options.apply(ctx.pipeline(), threshold));
    }
    sender.writeOutbound(buffer("45"));
    byte[] wire = Bytes.sent(sender);
    assertEquals(101, wire[202], "the third frame is plain under 256");
    assertEquals(100, wire[305], "the fourth is compressed under 64");
    channel(new VarIntFrameDecoder(), new VarIntFrameEncoder(), seen).writeInbound(buffer(wire));
    assertEquals("[40*100] [41*100] [42*100] [43*100] [44*100] [45]", seen.toString());
  }

  @Test
  void otherHandlersKeepTheirOrder() {
    EmbeddedChannel channel =
        channel(new VarIntFrameDecoder(), new Cipher8(), new VarIntFrameEncoder(), seen);
    List<String> before = classes(channel);
    options.apply(channel.pipeline(), 256);
    options.apply(channel.pipeline(), 64);
    assertEquals(
        "[VarIntFrameDecoder, CompressionDecoder, Cipher8, VarIntFrameEncoder, CompressionEncoder,"
            + " Recorder]",
        classes(channel).toString());
    options.apply(channel.pipeline(), -1);
    assertEquals(before, classes(channel));
  }

  @Test
  void aCipherAndCompressionCanBothStartInsideOneRead() {
    VarIntFrameDecoder decoder = new VarIntFrameDecoder(Framing.minecraft());
    seen.on(0, ctx -> decoder.addUpstream("cipher", new Cipher8()));
    seen.on(1, ctx -> options.apply(ctx.pipeline(), 256));
    byte[] compressed = PlainFrames.encode(Framing.minecraft(), claim(300, deflate(new byte[300])));
    byte[] secret = Cipher8.encrypt(Bytes.concat(Bytes.parse("01 03"), compressed));
    channel(decoder, new VarIntFrameEncoder(), seen)
        .writeInbound(buffer(Bytes.concat(Bytes.parse("01 01"), secret)));
    assertEquals("[01] [03] [00*300]", seen.toString());
  }

  @Test
  void aPipelineWithNoPlaceForItIsLeftAlone() {
    for (EmbeddedChannel channel :
        List.of(
            channel(new VarIntFrameDecoder()),
            channel(new VarIntFrameEncoder()),
            channel(new ParsingVarIntFrameDecoder(frame -> null), new VarIntFrameEncoder()),
            channel(
                new VarIntFrameDecoder(),
                new SerializingVarIntFrameEncoder<>(String.class, (text, out) -> {})))) {
      List<String> before = classes(channel);
      assertFails(
          IllegalStateException.class, () -> options.apply(channel.pipeline(), 0), before.get(0));
      assertEquals(before, classes(channel));
    }
  }

  @Test
  void everyOptionSurvivesTheOthersAndIsChecked() {
    Compression changed =
        options
            .withLevel(9)
            .withMaxInflatedLength(0)
            .withBelowThresholdRefused(true)
            .withInflateBudget(7)
            .withZlib(Zlib.JDK);
    assertEquals(List.of(Zlib.LIBDEFLATE, 6, 8388608, false, 0L), values(options));
    assertEquals(List.of(Zlib.JDK, 9, 0, true, 7L), values(changed));
    assertFails(IllegalArgumentException.class, () -> options.withLevel(10), "0 to 9");
    assertFails(IllegalArgumentException.class, () -> options.withMaxInflatedLength(-1), "-1");
    assertFails(IllegalArgumentException.class, () -> options.withInflateBudget(-1), "-1");
  }

  private static List<Object> values(Compression o) {
    return List.of(
        o.zlib(), o.level(), o.maxInflatedLength(), o.belowThresholdRefused(), o.inflateBudget());
  }

  private static List<String> classes(EmbeddedChannel channel) {
    return channel.pipeline().toMap().values().stream()
        .map(handler -> handler.getClass().getSimpleName())
        .toList();
  }
}
