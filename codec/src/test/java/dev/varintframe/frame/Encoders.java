package dev.varintframe.frame;

import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandler;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.util.Arrays;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

/** One subject of the encoder contract: a kind of encoder with a kind of prefix. */
record Encoders(Kind kind, Framing framing) {
  enum Kind {
    PLAIN,
    SERIALIZING,
    BATCHING,
    BATCHING_SERIALIZING,
    STREAMING;

    ChannelHandler create(Framing framing) {
      return switch (this) {
        case PLAIN -> new VarIntFrameEncoder(framing);
        case SERIALIZING ->
            new SerializingVarIntFrameEncoder<>(
                framing, ByteBuf.class, (bytes, out) -> out.writeBytes(bytes));
        case STREAMING -> new StreamingVarIntFrameEncoder(framing);
        case BATCHING -> new BatchingVarIntFrameEncoder(framing);
        case BATCHING_SERIALIZING ->
            new BatchingVarIntFrameEncoder(
                framing, ByteBuf.class, (bytes, out) -> out.writeBytes(bytes));
      };
    }
  }

  /** Runs a test on the kinds that work with compression. */
  @Retention(RetentionPolicy.RUNTIME)
  @ParameterizedTest
  @EnumSource(value = Kind.class, names = "STREAMING", mode = EnumSource.Mode.EXCLUDE)
  @interface EachCompressible {}

  /** Runs a test on every subject. */
  @Retention(RetentionPolicy.RUNTIME)
  @ParameterizedTest
  @MethodSource("dev.varintframe.frame.Encoders#all")
  @interface Each {}

  static Stream<Encoders> all() {
    return Arrays.stream(Kind.values())
        .flatMap(kind -> Decoders.framings().map(f -> new Encoders(kind, f)));
  }

  ChannelHandler create() {
    return kind.create(framing());
  }

  byte[] wire(String... payloads) {
    return new Decoders(Decoders.Kind.PLAIN, framing).wire(payloads);
  }
}
