package dev.varintframe.recipes;

import static dev.varintframe.recipes.ProtobufHandlers.addInPlace;
import static dev.varintframe.recipes.ProtobufHandlers.addProtobuf;
import static dev.varintframe.testing.Errors.assertError;
import static dev.varintframe.testing.Leaks.buffer;
import static dev.varintframe.testing.Leaks.channel;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;

import com.google.protobuf.Any;
import com.google.protobuf.ByteString;
import com.google.protobuf.InvalidProtocolBufferException;
import dev.varintframe.testing.Allocators;
import dev.varintframe.testing.Bytes;
import dev.varintframe.testing.Recorder;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.channel.embedded.EmbeddedChannel;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** The recipe for protobuf, with protobuf-java's own delimited form as the other side. */
class ProtobufTest {
  static Stream<Arguments> recipes() {
    return Allocators.all().stream()
        .flatMap(alloc -> Stream.of(Arguments.of(alloc, true), Arguments.of(alloc, false)));
  }

  @ParameterizedTest
  @MethodSource("recipes")
  void messagesOfAnySizeHaveProtobufsBytesAndOutliveTheirRead(
      ByteBufAllocator alloc, boolean inPlace) throws IOException {
    Random random = new Random(1);
    List<Any> messages =
        IntStream.of(0, 9, 125, 126, 1000, 20_000, 3)
            .mapToObj(
                size ->
                    Any.newBuilder()
                        .setValue(ByteString.copyFrom(Bytes.random(random, size)))
                        .build())
            .toList();
    ByteArrayOutputStream wire = new ByteArrayOutputStream();
    for (Any message : messages) {
      message.writeDelimitedTo(wire);
    }
    EmbeddedChannel channel = channel();
    channel.config().setAllocator(alloc);
    if (inPlace) {
      addInPlace(channel.pipeline(), Any.parser());
    } else {
      addProtobuf(channel.pipeline(), Any.parser());
    }

    channel.writeOutbound(messages.toArray());
    assertArrayEquals(wire.toByteArray(), Bytes.sent(channel));

    ByteBuf read = alloc.ioBuffer().writeBytes(wire.toByteArray());
    channel.writeInbound(read.retain());
    read.setZero(0, read.capacity()).release();
    assertEquals(messages, List.copyOf(channel.inboundMessages()));
  }

  @Test
  void aMessageThatDoesNotParseCostsOnlyItsFrame() {
    Recorder seen = new Recorder();
    EmbeddedChannel channel = channel();
    addProtobuf(channel.pipeline(), Any.parser());
    channel.pipeline().addLast(seen);
    channel.writeInbound(buffer("02 0a 05  03 0a 01 61"));
    assertError(InvalidProtocolBufferException.class, seen.errors.get(0).getCause());
    assertEquals("DecoderException type_url: \"a\"", seen.toString().trim());
  }
}
