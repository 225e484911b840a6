package dev.varintframe.frame;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;

import dev.varintframe.number.VarIntFormat;
import dev.varintframe.testing.Bytes;
import dev.varintframe.testing.DecoderCheck;
import dev.varintframe.testing.Leaks;
import dev.varintframe.testing.Memory;
import dev.varintframe.testing.PlainFrames;
import dev.varintframe.testing.Recorder;
import io.netty.channel.embedded.EmbeddedChannel;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class FramePropertiesTest {
  static Stream<Framing> framings() {
    Stream<Framing> presets =
        Stream.of(
            Framing.protobuf(),
            Framing.minecraft(),
            Framing.multiformats(),
            Framing.mqtt(),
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
    for (int round = 0; round < 3 * Memory.values().length; round++) {
      EmbeddedChannel sender = Leaks.channel(Encoders.Kind.values()[round % 3].create(framing));
      List<String> expected = new ArrayList<>();
      byte[] expectedWire = {};
      for (int i = random.nextInt(12); i > 0; i--) {
        int length = framing.headerLength() + 1 + random.nextInt(1 << random.nextInt(15));
        byte[] frame = Bytes.random(random, length);
        expected.add(Recorder.frame(frame));
        expectedWire = Bytes.concat(expectedWire, PlainFrames.encode(framing, frame));
        sender.write(Memory.values()[round / 3].of(Leaks.alloc(), frame));
      }
      sender.flush();
      byte[] wire = Bytes.sent(sender);
      assertArrayEquals(expectedWire, wire);

      Recorder seen = new Recorder();
      EmbeddedChannel receiver = Leaks.channel(Decoders.create(round % 2 == 0, framing), seen);
      for (byte[] read : Bytes.split(wire, () -> 1 + random.nextInt(1 << random.nextInt(13)))) {
        receiver.writeInbound(Leaks.buffer(read));
      }
      receiver.close();
      assertEquals(expected, seen.events);
      Leaks.nextRound();
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void anyBytesSplitsAndReactionsGiveTheModelsEvents(boolean parsing) {
    Random random = new Random(6);
    byte[] telling = Bytes.parse("00 00 01 02 02 02 04 04 06 08 80 80 81 82 8f ff");
    for (int round = 0; round < 5000; round++) {
      byte[] stream = new byte[random.nextInt(50)];
      for (int i = 0; i < stream.length; i++) {
        stream[i] = telling[random.nextInt(round % 2 == 0 ? 10 : telling.length)];
      }
      DecoderCheck.run(
          framing -> Decoders.create(parsing, framing),
          Bytes.concat(Bytes.random(random, 14), stream));
    }
  }
}
