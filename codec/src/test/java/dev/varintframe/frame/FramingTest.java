package dev.varintframe.frame;

import static dev.varintframe.testing.Errors.assertFails;
import static org.junit.jupiter.api.Assertions.assertEquals;

import dev.varintframe.frame.Framing.EmptyFrames;
import dev.varintframe.number.VarIntFormat;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.function.Executable;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class FramingTest {
  private final Framing plain = Framing.defaults();

  @ParameterizedTest
  @CsvSource({
    "defaults, 0, 5, true, DELIVER, 8388608",
    "protobuf, 0, 10, true, DELIVER, 8388608",
    "minecraft, 0, 3, true, SKIP, 2097151",
    "multiformats, 0, 9, false, DELIVER, 8388608",
    "mqtt, 1, 4, true, DELIVER, 8388608"
  })
  void presetsAreAsPublished(
      String name, int header, int prefix, boolean padding, EmptyFrames empty, int limit)
      throws Exception {
    Framing preset = (Framing) Framing.class.getMethod(name).invoke(null);
    assertEquals(header, preset.headerLength());
    assertEquals(prefix, preset.maxPrefixBytes());
    assertEquals(padding, preset.paddingAccepted());
    assertEquals(empty, preset.emptyFrames());
    assertEquals(limit, preset.maxFrameLength());
    assertEquals(name.equals("minecraft"), preset.contiguousOutput());
  }

  @Test
  void everyOptionSurvivesTheOthersAndTheOriginalIsUnchanged() {
    String before = plain.toString();
    Framing changed =
        plain
            .withFrameDeadline(Duration.ofSeconds(3))
            .withMaxSkippedFrames(7)
            .withContiguousOutput(true)
            .withVarIntHeader()
            .withMaxFrameLength(50)
            .withLengthAdjustment(2)
            .withHeaderLength(255)
            .withEmptyFrames(EmptyFrames.REFUSE)
            .withPaddingAccepted(false)
            .withFixedPrefixBytes(1)
            .withMaxPrefixBytes(4)
            .withPrefixFormat(VarIntFormat.VLQ)
            .withHeaderLength(255);
    assertEquals(
        "Framing[prefixFormat=VLQ, maxPrefixBytes=4, fixedPrefixBytes=1, paddingAccepted=false,"
            + " emptyFrames=REFUSE, headerLength=255, lengthAdjustment=2, maxFrameLength=50,"
            + " frameDeadline=PT3S, varIntHeader=false, maxSkippedFrames=7, contiguousOutput=true]",
        changed.toString());
    assertEquals(before, plain.toString());
    assertEquals(0, changed.withVarIntHeader().headerLength());
  }

  @Test
  void aPrefixThatWasKeptCanBeRemovedAgain() {
    assertEquals(plain.toString(), plain.withPrefixKept(true).withPrefixKept(false).toString());
  }

  @ParameterizedTest
  @CsvSource({"UNSIGNED_LEB128, 16383", "ZIGZAG, 8191", "SIGNED_LEB128, 8191", "HADOOP, 255"})
  void theDefaultLimitShrinksToWhatThePrefixCanSay(VarIntFormat format, int limit) {
    Framing framing = plain.withPrefixFormat(format);
    assertEquals(limit, framing.withMaxPrefixBytes(2).maxFrameLength());
    assertEquals(
        limit + 4, framing.withFixedPrefixBytes(2).withLengthAdjustment(4).maxFrameLength());
  }

  @Test
  void contradictionsAreRefusedWhenTheFramingIsMade() {
    refused(() -> Framing.minecraft().withMaxFrameLength(2097152), "0 to 2097151 bytes");
    refused(() -> plain.withHeaderLength(1).withMaxFrameLength(Integer.MAX_VALUE), "2147483646");
    refused(() -> plain.withMaxFrameLength(3).withLengthAdjustment(4), "payloads of 4 to");
    refused(() -> plain.withMaxFrameLength(-1), "but is -1");
    refused(() -> plain.withMaxSkippedFrames(-1), "maxSkippedFrames");
    refused(() -> plain.withVarIntHeader().withMaxFrameLength(Integer.MAX_VALUE), "2147483637");
    refused(() -> plain.withMaxPrefixBytes(0), "1 to 10");
    refused(() -> plain.withMaxPrefixBytes(11), "1 to 10");
    refused(() -> plain.withHeaderLength(256), "0 to 255");
    refused(() -> plain.withFixedPrefixBytes(6), "0 to 5");
    refused(() -> Framing.multiformats().withFixedPrefixBytes(2), "refuses padding");
    refused(() -> plain.withFrameDeadline(Duration.ofNanos(-1)), "frameDeadline");
    Duration longest = Duration.ofNanos(Long.MAX_VALUE);
    assertEquals(longest, plain.withFrameDeadline(longest).frameDeadline());
    refused(() -> plain.withFrameDeadline(longest.plusNanos(1)), "292 years");
    assertEquals(0, plain.withMaxFrameLength(0).maxFrameLength());
  }

  private static void refused(Executable making, String message) {
    assertFails(IllegalArgumentException.class, making, message);
  }
}
