package dev.varintframe.frame;

import static dev.varintframe.testing.Errors.assertError;
import static dev.varintframe.testing.Leaks.buffer;
import static dev.varintframe.testing.Leaks.channel;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;

import dev.varintframe.minecraft.Compression;
import dev.varintframe.testing.Bytes;
import dev.varintframe.testing.Clock;
import dev.varintframe.testing.Recorder;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.handler.codec.CorruptedFrameException;
import io.netty.handler.codec.DecoderException;
import io.netty.handler.codec.PrematureChannelClosureException;
import io.netty.handler.codec.TooLongFrameException;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** A peer that speaks another protocol gets an error that says so. */
class OtherProtocolTest {
  private static final Map<String, String> BEGINNINGS =
      Map.of(
          "GET / HTTP/1.1\r\nHost: a\r\n\r\n", "an HTTP codec",
          "OPTIONS * HTTP/1.1\r\n", "an HTTP codec",
          "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n", "an HTTP codec",
          "\026\003\001\002\n\001\000\001", "an SslHandler",
          "PROXY TCP4 127.0.0.1 127.0.0.1 1 2\r\n", "an HAProxyMessageDecoder",
          "\r\n\r\n\000\r\nQUIT\n", "an HAProxyMessageDecoder");

  @ParameterizedTest
  @EnumSource
  void anInputThatEndsInsideAFrameNamesTheProtocolAndTheWayOut(Decoders.Kind kind) {
    BEGINNINGS.forEach(
        (beginning, wayOut) -> {
          for (int size : new int[] {1, 99}) {
            Throwable error = firstError(kind.create(Framing.defaults()), bytes(beginning), size);
            assertError(
                PrematureChannelClosureException.class, error, "input ended", "began like", wayOut);
            assertFalse(error.getMessage().contains("send it again"));
          }
        });
  }

  @Test
  void everyOtherErrorDoesSoTooAndKeepsItsClass() {
    byte[] request = bytes("GET /" + "a".repeat(67) + "\377".repeat(6));
    Framing framing = Framing.defaults();
    assertError(
        CorruptedFrameException.class,
        firstError(new VarIntFrameDecoder(), request, 99),
        "offset 72 is wider",
        "HTTP");
    assertError(
        TooLongFrameException.class,
        firstError(new VarIntFrameDecoder(framing.withMaxFrameLength(9)), request, 99),
        "71 bytes",
        "HTTP");
    assertError(
        DecoderException.class,
        firstError(new ParsingVarIntFrameDecoder(frame -> frame.skipBytes(99)), request, 99),
        "its parser",
        "HTTP");
    for (Decoders.Kind kind : Decoders.Kind.COMPRESSIBLE) {
      Recorder seen = new Recorder();
      EmbeddedChannel channel = channel(kind.create(framing), new VarIntFrameEncoder(), seen);
      Compression.defaults().apply(channel.pipeline(), 0);
      channel.writeInbound(buffer(request));
      assertError(CorruptedFrameException.class, seen.errors.get(0), "claims 69 bytes", "HTTP");
    }
  }

  @Test
  void soDoesTheDeadline() {
    Recorder seen = new Recorder();
    EmbeddedChannel channel =
        channel(
            new VarIntFrameDecoder(Framing.defaults().withFrameDeadline(Duration.ofSeconds(1))),
            seen);
    Clock.freeze(channel);
    channel.writeInbound(buffer(bytes("POST / HTTP/1.1")));
    channel.advanceTimeBy(1, TimeUnit.SECONDS);
    channel.runPendingTasks();
    assertError(FrameDeadlineException.class, seen.errors.get(0), "1000 ms", "HTTP");
  }

  @Test
  void noFrameIsRefusedForItsLooks() {
    Recorder seen = new Recorder();
    channel(new VarIntFrameDecoder(), seen).writeInbound(buffer(bytes("GET " + "a".repeat(68))));
    assertEquals("[45 54 20 61*68]", seen.toString());
  }

  @Test
  void onlyTheBeginningThatTheDecoderKeepsCounts() {
    assertError(
        Exception.class,
        firstError(new VarIntFrameDecoder(), bytes("\000GET / HTTP/1.1"), 99),
        "send it again");

    Recorder seen = new Recorder();
    VarIntFrameDecoder decoder = new VarIntFrameDecoder();
    EmbeddedChannel channel = channel(decoder, seen);
    channel.writeInbound(buffer(bytes("PROXY UNKNOWN\r\n")));
    decoder.addUpstream("header", new Recorder());
    channel.pipeline().remove("header");
    channel.writeInbound(buffer("05 41"));
    channel.close();
    assertError(Exception.class, seen.errors.get(0), "send it again");
  }

  private static Throwable firstError(VarIntFrameDecoder decoder, byte[] received, int readSize) {
    Recorder seen = new Recorder();
    EmbeddedChannel channel = channel(decoder, seen);
    Bytes.split(received, () -> readSize).forEach(read -> channel.writeInbound(buffer(read)));
    channel.close();
    return seen.errors.get(0);
  }

  private static byte[] bytes(String text) {
    return text.getBytes(StandardCharsets.ISO_8859_1);
  }
}
