package dev.varintframe.recipes;

import static dev.varintframe.testing.Leaks.alloc;
import static dev.varintframe.testing.Leaks.buffer;
import static dev.varintframe.testing.Leaks.channel;
import static org.junit.jupiter.api.Assertions.assertEquals;

import dev.varintframe.frame.Framing;
import dev.varintframe.frame.StreamingVarIntFrameDecoder;
import dev.varintframe.frame.VarIntFrameEncoder;
import dev.varintframe.testing.Bytes;
import dev.varintframe.testing.Recorder;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelPipeline;
import io.netty.channel.embedded.EmbeddedChannel;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The recipe that answers a request that is too long by its id. */
class TooLongAnswerTest {
  private static final String OPTIONS = "04 00 00 01 05 00*4";
  private static final String LARGE = "04 00 12 34 07 00 10 00 01 41*1048577";
  private static final String ERROR =
      "84 00 12 34 00*4 1f 00 00 22 00 00 19 "
          + Bytes.show("The request is too large.".getBytes(StandardCharsets.UTF_8));

  private final Recorder next = new Recorder();
  private final EmbeddedChannel channel = channel();

  @BeforeEach
  void addHandlers() {
    ChannelPipeline pipeline = channel.pipeline();
    Framing cassandra = Framing.lengthField(256 << 20, 5, 4, 0, 0);
    pipeline.addLast(
        new StreamingVarIntFrameDecoder(cassandra, 1 << 20),
        new VarIntFrameEncoder(cassandra),
        new TooLongAnswer());
    pipeline.addLast(next);
  }

  @ParameterizedTest
  @ValueSource(ints = {7, 65_536, 9_000_000})
  void aLongRequestIsAnsweredOnceHoweverSlowlyItComesAndTheNextFollows(int readSize) {
    Bytes.split(Bytes.parse(OPTIONS + " " + LARGE + " " + OPTIONS), () -> readSize)
        .forEach(read -> channel.writeInbound(Unpooled.wrappedBuffer(read)));
    assertEquals(ERROR, Bytes.show(Bytes.sent(channel)));
    assertEquals("[" + OPTIONS + "] [" + OPTIONS + "]", next.toString());
  }

  @Test
  void aPeerThatClosesInsideItHasItsAnswerAndLeavesNothingHeld() {
    channel.writeInbound(buffer(Arrays.copyOf(Bytes.parse(LARGE), 5000)));
    assertEquals(ERROR, Bytes.show(Bytes.sent(channel)));
    assertEquals(0, alloc().liveBytes());
    channel.close();
    assertEquals("TRUNCATED", next.toString());
  }
}
