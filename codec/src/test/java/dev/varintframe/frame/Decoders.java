package dev.varintframe.frame;

import dev.varintframe.number.VarIntFormat;
import dev.varintframe.testing.Bytes;
import dev.varintframe.testing.PlainFrames;
import io.netty.buffer.ByteBuf;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.util.Arrays;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** One subject of the decoder contract: a kind of decoder with a format as its prefix. */
record Decoders(Kind kind, VarIntFormat format) {
  enum Kind {
    PLAIN,
    PARSING,
    RELAYING;

    VarIntFrameDecoder create(Framing framing) {
      return switch (this) {
        case PLAIN -> new VarIntFrameDecoder(framing);
        case PARSING -> new ParsingVarIntFrameDecoder(framing, ByteBuf::retainedSlice);
        case RELAYING -> new RelayingVarIntFrameDecoder(framing, frame -> true);
      };
    }
  }

  /** Runs a test on every subject. */
  @Retention(RetentionPolicy.RUNTIME)
  @ParameterizedTest
  @MethodSource("dev.varintframe.frame.Decoders#all")
  @interface Each {}

  /** PIT runs a suite once for each mutant, so it asks for one format. The properties have all. */
  static Stream<VarIntFormat> formats() {
    return Arrays.stream(VarIntFormat.values()).limit(Integer.getInteger("contract.formats", 99));
  }

  static Stream<Decoders> all() {
    return formats()
        .flatMap(format -> Arrays.stream(Kind.values()).map(kind -> new Decoders(kind, format)));
  }

  Framing framing() {
    return Framing.defaults().withPrefixFormat(format);
  }

  VarIntFrameDecoder create() {
    return create(framing());
  }

  VarIntFrameDecoder create(Framing framing) {
    return kind.create(framing);
  }

  byte[] wire(String... payloads) {
    return Bytes.concat(
        Arrays.stream(payloads)
            .map(payload -> PlainFrames.encode(framing(), Bytes.parse(payload)))
            .toArray(byte[][]::new));
  }

  /** These frames, less their last byte. */
  byte[] unfinished(String... payloads) {
    byte[] wire = wire(payloads);
    return Arrays.copyOf(wire, wire.length - 1);
  }
}
