package dev.varintframe.frame;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;

import dev.varintframe.number.VarIntFormat;
import dev.varintframe.testing.Bytes;
import dev.varintframe.testing.DecoderCheck;
import dev.varintframe.testing.Leaks;
import dev.varintframe.testing.Memory;
import dev.varintframe.testing.PieceCheck;
import dev.varintframe.testing.PlainFrames;
import dev.varintframe.testing.PlainNumbers;
import dev.varintframe.testing.Recorder;
import dev.varintframe.testing.RelayCheck;
import dev.varintframe.testing.SplitCheck;
import dev.varintframe.testing.ThresholdCheck;
import io.netty.channel.embedded.EmbeddedChannel;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

class FramePropertiesTest {
  static Stream<Framing> framings() {
    Stream<Framing> presets =
        Stream.of(
            Framing.protobuf(),
            Framing.minecraft(),
            Framing.multiformats(),
            Framing.mqtt(),
            Framing.fixedWidth(2),
            Framing.fixedWidth(3, ByteOrder.LITTLE_ENDIAN),
            Framing.fixedWidth(4).withHeaderLength(1).withLengthAdjustment(-4),
            Framing.fixedWidth(8),
            Framing.protobuf().withVarIntHeader(),
            Framing.defaults().withLengthAdjustment(1).withHeaderLength(3),
            Framing.defaults().withLengthAdjustment(-200));
    return Stream.concat(
        presets,
        Arrays.stream(VarIntFormat.values())
            .map(Framing.defaults()::withPrefixFormat)
            .flatMap(framing -> Stream.of(framing, framing.withFixedPrefixBytes(4))));
  }

  @ParameterizedTest
  @MethodSource("framings")
  void anyPayloadsSplitAnyWayComeBackTheSame(Framing framing) {
    Random random = new Random(5);
    for (int round = 0; round < 4 * Memory.values().length; round++) {
      EmbeddedChannel sender = Leaks.channel(Encoders.Kind.values()[round % 4].create(framing));
      List<String> expected = new ArrayList<>();
      byte[] expectedWire = {};
      for (int i = random.nextInt(12); i > 0; i--) {
        int length = framing.headerLength() + 1 + random.nextInt(1 << random.nextInt(15));
        byte[] frame = Bytes.random(random, length);
        if (framing.hasVarIntHeader()) {
          long header = random.nextLong() >>> 1 + random.nextInt(63);
          frame = Bytes.concat(PlainNumbers.encode(framing.prefixFormat(), header), frame);
        }
        expected.add(Recorder.frame(frame));
        expectedWire = Bytes.concat(expectedWire, PlainFrames.encode(framing, frame));
        sender.write(Memory.values()[round / 4].of(Leaks.alloc(), frame));
      }
      sender.flush();
      byte[] wire = Bytes.sent(sender);
      assertArrayEquals(expectedWire, wire);

      Recorder seen = new Recorder();
      EmbeddedChannel receiver =
          Leaks.channel(Decoders.Kind.values()[round % 3].create(framing), seen);
      for (byte[] read : Bytes.split(wire, () -> 1 + random.nextInt(1 << random.nextInt(13)))) {
        receiver.writeInbound(Leaks.buffer(read));
      }
      receiver.close();
      assertEquals(expected, seen.events);
      Leaks.nextRound();
    }
  }

  @ParameterizedTest
  @EnumSource
  void anyBytesSplitsAndReactionsGiveTheModelsEvents(Decoders.Kind kind) {
    tellingInputs(5000, data -> DecoderCheck.run(kind::create, data));
  }

  @Test
  void anyMessageSplitsIntoTheModelsFrames() {
    tellingInputs(5000, SplitCheck::run);
  }

  @Test
  void whateverIsRelayedTheFarSideGetsWhatAPlainDecoderWould() {
    tellingInputs(15_000, RelayCheck::run);
  }

  @Test
  void anyBytesInPiecesJoinToThePlainDecodersFramesAndEchoAsThem() {
    tellingInputs(20_000, PieceCheck::run);
  }

  @Test
  void betweenAnyTwoThresholdsAStrictFarSideGetsTheSamePackets() {
    Random random = new Random(20);
    for (int round = 0; round < 5000; round++) {
      ThresholdCheck.run(Bytes.random(random, 100));
    }
  }

  /** Random choices, and then a stream in which short frames and bad prefixes are common. */
  private static void tellingInputs(int rounds, Consumer<byte[]> check) {
    Random random = new Random(6);
    byte[] telling = Bytes.parse("00 00 01 02 02 02 04 04 06 08 80 80 81 82 8f ff");
    for (int round = 0; round < rounds; round++) {
      byte[] stream = new byte[random.nextInt(50)];
      for (int i = 0; i < stream.length; i++) {
        stream[i] = telling[random.nextInt(round % 2 == 0 ? 10 : telling.length)];
      }
      check.accept(Bytes.concat(Bytes.random(random, DecoderCheck.CHOICES), stream));
    }
  }
}
