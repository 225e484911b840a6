package dev.varintframe.minecraft;

import static dev.varintframe.testing.Errors.assertFails;
import static dev.varintframe.testing.Leaks.buffer;
import static dev.varintframe.testing.Leaks.channel;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;

import dev.varintframe.frame.Framing;
import dev.varintframe.frame.VarIntFrameDecoder;
import dev.varintframe.testing.Bytes;
import dev.varintframe.testing.Clock;
import dev.varintframe.testing.LegacyPingCheck;
import dev.varintframe.testing.PlainFrames;
import dev.varintframe.testing.Recorder;
import dev.varintframe.testing.SignalRecorder;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.embedded.EmbeddedChannel;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class LegacyPingTest {
  private static final byte[] DETAILS = Bytes.parse("00 0b 4e 00 02 00 6d 00 63 00 00 63 dd");

  private final List<LegacyPing> pings = new ArrayList<>();
  private final Recorder seen =
      new Recorder() {
        @Override
        public void userEventTriggered(ChannelHandlerContext ctx, Object event) {
          pings.add((LegacyPing) event);
          record(ctx, event.toString());
        }
      };
  private final EmbeddedChannel channel =
      channel(new LegacyPingDetector(), new VarIntFrameDecoder(Framing.minecraft()), seen);

  @ParameterizedTest
  @CsvSource({"fe, BETA", "fe 01, V1_4", "fe 01 fa, V1_6"})
  void aPingThatCouldGoOnIsReportedOneWaitAfterItsFirstByte(String received, String kind) {
    Clock.freeze(channel);
    for (byte[] read : Bytes.split(Bytes.parse(received), () -> 1)) {
      channel.writeInbound(buffer(read));
      Clock.pass(channel, Duration.ofMillis(299 / Bytes.parse(received).length));
    }
    Clock.pass(channel, Duration.ofMillis(299 % Bytes.parse(received).length));
    assertEquals("-", seen.toString());
    Clock.pass(channel, Duration.ofMillis(1));
    assertEquals("LegacyPing[" + kind + "]", seen.toString());
    assertGone();
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3, 28, 99})
  void aWholePingWithAnAddressIsReportedAtOnce(int readSize) {
    byte[] ping = Bytes.concat(LegacyPingCheck.OPENING, DETAILS);
    Bytes.split(ping, () -> readSize).forEach(read -> channel.writeInbound(buffer(read)));
    assertEquals("LegacyPing[V1_6]", seen.toString());
    assertEquals(InetSocketAddress.createUnresolved("mc", 25565), pings.get(0).address().get());
    assertEquals(78, pings.get(0).protocolVersion().getAsInt());
    assertArrayEquals(ping, pings.get(0).bytes());
    assertGone();
  }

  @ParameterizedTest
  @CsvSource({"16, 1", "254, 1", "254, 2", "254, 999", "382, 1", "510, 999", "16510, 1"})
  void aHandshakePassesWithoutAWaitWhateverItsLength(int length, int readSize) {
    Clock.freeze(channel);
    byte[] handshake = Bytes.parse("00 41*" + (length - 1));
    Bytes.split(PlainFrames.encode(Framing.minecraft(), handshake), () -> readSize)
        .forEach(read -> channel.writeInbound(buffer(read)));
    assertEquals(Recorder.frame(handshake), seen.toString());
    assertGone();
  }

  @Test
  void aPingThatGoesWrongIsReportedAtOnceWithoutAnAddress() {
    channel.writeInbound(buffer("fe 01 fa 00 0c 41"));
    assertEquals("LegacyPing[V1_6]", seen.toString());
    assertEquals("fe 01 fa 00 0c", Bytes.show(pings.get(0).bytes()));
    assertEquals(Optional.empty(), pings.get(0).address());
  }

  @Test
  void removalWhileWaitingHandsOnTheBytesAndLeavesNoTimer() {
    Clock.freeze(channel);
    channel.writeInbound(buffer("fe"));
    channel.pipeline().removeFirst();
    assertGone();
    channel.writeInbound(buffer("01 41*254"));
    assertEquals("[41*254]", seen.toString());
  }

  @Test
  void anyBytesAndSplitsGiveTheModelsAnswer() {
    Random random = new Random(9);
    for (int round = 0; round < 2000; round++) {
      byte[] choices = Bytes.random(random, 5);
      byte[] rest = Arrays.copyOf(DETAILS, round % 2 == 0 ? DETAILS.length : random.nextInt(16));
      if (rest.length > 0 && random.nextBoolean()) {
        rest[random.nextInt(rest.length)] = (byte) (random.nextInt(5) - 1);
      }
      LegacyPingCheck.run(Bytes.concat(choices, rest));
    }
    for (String edge :
        List.of("0205 4e 00ff 00*510 0000ffff", "0207 4e 0100 00*516", "0007 4e 00*6")) {
      LegacyPingCheck.run(Bytes.parse("27 00 00 03 00 " + edge));
    }
  }

  @Test
  void aLegacyLoginIsReportedOnlyOnRequestAndTheRestOfItIsDropped() {
    channel.writeInbound(buffer("02 4e 00"));
    assertEquals("[4e 00]", seen.toString());

    for (String start : List.of("02", "02 4e 00 01")) {
      Recorder events = new SignalRecorder();
      LegacyPingDetector detector = new LegacyPingDetector().withLoginsReported(true);
      EmbeddedChannel old = channel(detector, new VarIntFrameDecoder(), events);
      old.pipeline().fireChannelRead(buffer(start)).fireChannelRead(buffer("01 41 ff*9")).close();
      old.runPendingTasks();
      assertEquals("LegacyLogin inactive", events.toString());
    }
    assertEquals("LegacyLogin", new LegacyLogin().toString());
  }

  @Test
  void aDetectorThatReportsLoginsKeepsItsWaitAndPassesTheRest() {
    Clock.freeze(channel);
    LegacyPingDetector detector = new LegacyPingDetector(Duration.ofMillis(7));
    channel.pipeline().replace(LegacyPingDetector.class, null, detector.withLoginsReported(true));
    channel.writeInbound(buffer("fe"));
    Clock.pass(channel, Duration.ofMillis(7));
    assertEquals("LegacyPing[BETA]", seen.toString());
    channel.pipeline().addFirst(detector.withLoginsReported(true));
    channel.writeInbound(buffer("03 02 02 02"));
    assertEquals("LegacyPing[BETA] [02 02 02]", seen.toString());
  }

  @Test
  void theWaitMustBePositive() {
    assertFails(IllegalArgumentException.class, () -> new LegacyPingDetector(Duration.ZERO));
  }

  private void assertGone() {
    assertNull(channel.pipeline().get(LegacyPingDetector.class));
    assertEquals(-1, channel.runScheduledPendingTasks());
  }
}
