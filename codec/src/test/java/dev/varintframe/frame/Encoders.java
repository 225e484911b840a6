package dev.varintframe.frame;

import dev.varintframe.testing.Bytes;
import dev.varintframe.testing.Leaks;
import dev.varintframe.testing.PlainFrames;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.ChannelPromise;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.util.Arrays;
import java.util.function.Function;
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

    /** For a framing of whole frames, it adds a handler that writes each payload as one. */
    ChannelHandler create(Framing framing) {
      return !PlainFrames.keepsPrefix(framing)
          ? createAlone(framing)
          : new ChannelInitializer<>() {
            @Override
            protected void initChannel(Channel channel) {
              channel.pipeline().addLast(createAlone(framing), new AddingLengths(framing));
            }
          };
    }

    ChannelHandler createAlone(Framing framing) {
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
        .flatMap(
            kind ->
                Stream.concat(Decoders.framings(), Decoders.wholeFramings())
                    .map(f -> new Encoders(kind, f)));
  }

  ChannelHandler create() {
    return kind.create(framing());
  }

  byte[] wire(String... payloads) {
    return new Decoders(Decoders.Kind.PLAIN, framing).wire(payloads);
  }

  EncodedFrames encode(String... payloads) {
    Function<String, byte[]> frame =
        PlainFrames.keepsPrefix(framing) ? payload -> wire(payload) : Bytes::parse;
    return framing.encode(
        Arrays.stream(payloads).map(frame).map(Leaks::buffer).toArray(ByteBuf[]::new));
  }

  private static final class AddingLengths extends ChannelOutboundHandlerAdapter {
    private final Framing framing;

    AddingLengths(Framing framing) {
      this.framing = framing;
    }

    @Override
    public void write(ChannelHandlerContext ctx, Object message, ChannelPromise promise) {
      if (message instanceof ByteBuf payload) {
        // The spare room makes the encoder copy it, so that it has allocations that can fail.
        ctx.write(
            Leaks.buffer(PlainFrames.encode(framing, Bytes.take(payload))).capacity(99_000),
            promise);
      } else if (message instanceof FrameContent content) {
        FrameContent whole =
            out -> {
              content.writeTo(out.writeInt(0));
              out.setInt(0, out.writerIndex() - Integer.BYTES);
            };
        ctx.write(whole, promise);
      } else {
        ctx.write(message, promise);
      }
    }
  }
}
