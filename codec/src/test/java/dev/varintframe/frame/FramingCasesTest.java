package dev.varintframe.frame;

import static org.junit.jupiter.api.Assertions.assertEquals;

import dev.varintframe.testing.Bytes;
import dev.varintframe.testing.Leaks;
import dev.varintframe.testing.Recorder;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.channel.socket.ChannelInputShutdownEvent;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvFileSource;

class FramingCasesTest {
  @ParameterizedTest(name = "{0}: {4}")
  @CsvFileSource(resources = "/cases/framing.tsv", delimiter = '\t')
  void everyCaseHoldsHoweverItIsSplit(
      String preset, String limit, String received, String expected, String why) throws Exception {
    Framing framing = (Framing) Framing.class.getMethod(preset).invoke(null);
    if (!limit.equals("-")) {
      framing = framing.withMaxFrameLength(Integer.parseInt(limit));
    }
    byte[][] asWritten =
        Arrays.stream(received.replace("EOF", "").split("\\|"))
            .map(Bytes::parse)
            .toArray(byte[][]::new);
    byte[] whole = Bytes.concat(asWritten);
    List<List<byte[]>> splits = new ArrayList<>(List.of(List.of(asWritten), List.of(whole)));
    // Rows longer than this have one frame, so every prefix is covered.
    for (int cut = 1; cut < Math.min(whole.length, whole.length > 2000 ? 6 : 24); cut++) {
      splits.add(List.of(Arrays.copyOf(whole, cut), Arrays.copyOfRange(whole, cut, whole.length)));
    }
    if (whole.length < 2000) {
      splits.add(Bytes.split(whole, () -> 1));
    }
    for (List<byte[]> reads : splits) {
      for (Decoders.Kind kind : Decoders.Kind.values()) {
        Recorder seen = new Recorder();
        EmbeddedChannel channel = Leaks.channel(kind.create(framing), seen);
        reads.forEach(read -> channel.writeInbound(Leaks.buffer(read)));
        if (received.endsWith("EOF")) {
          if (reads.size() == 2) {
            channel.pipeline().fireUserEventTriggered(ChannelInputShutdownEvent.INSTANCE);
          }
          channel.close();
        }
        assertEquals(expected, seen.toString(), why);
        Leaks.nextRound();
      }
    }
  }
}
