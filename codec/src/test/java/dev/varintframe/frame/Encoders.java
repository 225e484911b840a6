package dev.varintframe.frame;

import dev.varintframe.number.VarIntFormat;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandler;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.util.Arrays;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** One subject of the encoder contract: a kind of encoder with a format as its prefix. */
record Encoders(Kind kind, VarIntFormat format) {
  enum Kind {
    PLAIN,
    SERIALIZING,
    BATCHING,
    BATCHING_SERIALIZING;

    ChannelHandler create(Framing framing) {
      return switch (this) {
        case PLAIN -> new VarIntFrameEncoder(framing);
        case SERIALIZING ->
            new SerializingVarIntFrameEncoder<>(
                framing, ByteBuf.class, (bytes, out) -> out.writeBytes(bytes));
        case BATCHING -> new BatchingVarIntFrameEncoder(framing);
        case BATCHING_SERIALIZING ->
            new BatchingVarIntFrameEncoder(
                framing, ByteBuf.class, (bytes, out) -> out.writeBytes(bytes));
      };
    }
  }

  /** Runs a test on every subject. */
  @Retention(RetentionPolicy.RUNTIME)
  @ParameterizedTest
  @MethodSource("dev.varintframe.frame.Encoders#all")
  @interface Each {}

  static Stream<Encoders> all() {
    return Arrays.stream(Kind.values())
        .flatMap(kind -> Decoders.formats().map(f -> new Encoders(kind, f)));
  }

  Framing framing() {
    return Framing.defaults().withPrefixFormat(format);
  }

  ChannelHandler create() {
    return kind.create(framing());
  }

  byte[] wire(String... payloads) {
    return new Decoders(Decoders.Kind.PLAIN, format).wire(payloads);
  }
}
