package dev.varintframe.interop;

import static dev.varintframe.testing.Leaks.buffer;
import static dev.varintframe.testing.Leaks.channel;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertThrows;

import com.google.protobuf.ByteString;
import com.google.protobuf.BytesValue;
import com.google.protobuf.CodedInputStream;
import com.google.protobuf.CodedOutputStream;
import com.google.protobuf.WireFormat;
import dev.varintframe.frame.Framing;
import dev.varintframe.frame.VarIntFrameDecoder;
import dev.varintframe.frame.VarIntFrameEncoder;
import dev.varintframe.minecraft.MinecraftStrings;
import dev.varintframe.number.VarInts;
import dev.varintframe.testing.Bytes;
import dev.varintframe.testing.Recorder;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelHandler;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.handler.codec.mqtt.MqttDecoder;
import io.netty.handler.codec.mqtt.MqttEncoder;
import io.netty.handler.codec.mqtt.MqttMessage;
import io.netty.handler.codec.mqtt.MqttMessageBuilders;
import io.netty.handler.codec.mqtt.MqttMessageType;
import io.netty.handler.codec.mqtt.MqttPublishMessage;
import io.netty.handler.codec.mqtt.MqttQoS;
import io.netty.handler.codec.protobuf.ProtobufVarint32FrameDecoder;
import io.netty.handler.codec.protobuf.ProtobufVarint32LengthFieldPrepender;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import net.md_5.bungee.protocol.DefinedPacket;
import net.md_5.bungee.protocol.Varint21FrameDecoder;
import org.junit.jupiter.api.Test;

/** Both directions against other people's framing, on valid input. */
class FramingInteropTest {
  private final Random random = new Random(1);
  private final List<byte[]> payloads =
      IntStream.of(1, 2, 124, 127, 128, 254, 8192, 8193, 16_383, 16_384, 2_097_151)
          .mapToObj(size -> Bytes.random(random, size))
          .toList();

  @Test
  void protobufsDelimitedStreams() throws IOException {
    List<BytesValue> messages = new ArrayList<>(List.of(BytesValue.getDefaultInstance()));
    payloads.forEach(payload -> messages.add(BytesValue.of(ByteString.copyFrom(payload))));
    List<byte[]> frames = messages.stream().map(BytesValue::toByteArray).toList();
    ByteArrayOutputStream theirs = new ByteArrayOutputStream();
    for (BytesValue message : messages) {
      message.writeDelimitedTo(theirs);
    }
    assertDecodes(frames, new VarIntFrameDecoder(Framing.protobuf()), theirs.toByteArray());

    var ours = new ByteArrayInputStream(encode(new VarIntFrameEncoder(Framing.protobuf()), frames));
    for (BytesValue message : messages) {
      assertEquals(message, BytesValue.parseDelimitedFrom(ours));
    }
    assertNull(BytesValue.parseDelimitedFrom(ours));
  }

  @Test
  void protobufsLengthDelimitedFields() throws IOException {
    int[] fields = {1, 15, 16, 2047, 2048, (1 << 29) - 1};
    ByteArrayOutputStream theirs = new ByteArrayOutputStream();
    CodedOutputStream out = CodedOutputStream.newInstance(theirs);
    List<byte[]> frames = new ArrayList<>();
    for (int i = 0; i < payloads.size(); i++) {
      out.writeByteArray(fields[i % fields.length], payloads.get(i));
      ByteBuf frame = Unpooled.buffer();
      VarInts.writeInt(
          frame, fields[i % fields.length] << 3 | WireFormat.WIRETYPE_LENGTH_DELIMITED);
      frames.add(Bytes.take(frame.writeBytes(payloads.get(i))));
    }
    out.flush();
    Framing framing = Framing.protobuf().withVarIntHeader();
    assertDecodes(frames, new VarIntFrameDecoder(framing), theirs.toByteArray());

    CodedInputStream ours =
        CodedInputStream.newInstance(encode(new VarIntFrameEncoder(framing), frames));
    for (int i = 0; i < payloads.size(); i++) {
      assertEquals(fields[i % fields.length], WireFormat.getTagFieldNumber(ours.readTag()));
      assertArrayEquals(payloads.get(i), ours.readByteArray());
    }
    assertEquals(0, ours.readTag());
  }

  @Test
  void bungeeCordsStrings() {
    for (String text : List.of("", "a".repeat(256), "中".repeat(256), "a".repeat(257))) {
      ByteBuf theirs = Unpooled.buffer();
      ByteBuf ours = Unpooled.buffer();
      DefinedPacket.writeString(text, theirs);
      MinecraftStrings.write(ours, text, Short.MAX_VALUE);
      assertEquals(theirs, ours);
      if (text.length() <= 256) {
        assertEquals(DefinedPacket.readString(ours, 256), MinecraftStrings.read(theirs, 256));
      } else {
        assertThrows(RuntimeException.class, () -> DefinedPacket.readString(ours, 256));
        assertThrows(RuntimeException.class, () -> MinecraftStrings.read(theirs, 256));
      }
    }
  }

  @Test
  void nettysProtobufPair() {
    byte[] theirs = encode(new ProtobufVarint32LengthFieldPrepender(), payloads);
    assertDecodes(payloads, new VarIntFrameDecoder(), theirs);
    byte[] ours = encode(new VarIntFrameEncoder(), payloads);
    assertDecodes(payloads, new ProtobufVarint32FrameDecoder(), ours);
  }

  @Test
  void bungeeCord() {
    ByteBuf theirs = Unpooled.buffer();
    for (byte[] payload : payloads) {
      DefinedPacket.writeVarInt(payload.length, theirs);
      theirs.writeBytes(payload);
    }
    assertDecodes(payloads, new VarIntFrameDecoder(Framing.minecraft()), Bytes.take(theirs));
    for (int width : new int[] {0, 3}) {
      Framing framing = Framing.minecraft().withFixedPrefixBytes(width);
      byte[] ours = encode(new VarIntFrameEncoder(framing), payloads);
      assertDecodes(payloads, new Varint21FrameDecoder(), ours);
    }
  }

  @Test
  void nettysMqttCodec() {
    EmbeddedChannel theirSender = channel(MqttEncoder.INSTANCE);
    List<byte[]> frames = new ArrayList<>();
    for (byte[] payload : payloads) {
      theirSender.writeOutbound(
          MqttMessageBuilders.publish()
              .topicName("a")
              .qos(MqttQoS.AT_MOST_ONCE)
              .payload(Unpooled.wrappedBuffer(payload))
              .build(),
          MqttMessage.PINGREQ);
      frames.add(Bytes.concat(Bytes.parse("30 00 01 61"), payload));
      frames.add(Bytes.parse("c0"));
    }
    byte[] theirs = Bytes.sent(theirSender);
    assertDecodes(frames, new VarIntFrameDecoder(Framing.mqtt()), theirs);

    EmbeddedChannel theirReceiver = channel(new MqttDecoder(8 << 20));
    theirReceiver.writeInbound(buffer(encode(new VarIntFrameEncoder(Framing.mqtt()), frames)));
    for (byte[] payload : payloads) {
      MqttPublishMessage publish = theirReceiver.readInbound();
      assertArrayEquals(payload, ByteBufUtil.getBytes(publish.payload()));
      publish.release();
      MqttMessage ping = theirReceiver.readInbound();
      assertEquals(MqttMessageType.PINGREQ, ping.fixedHeader().messageType());
    }
  }

  private static byte[] encode(ChannelHandler encoder, List<byte[]> frames) {
    EmbeddedChannel channel = channel(encoder);
    frames.forEach(frame -> channel.writeOutbound(buffer(frame)));
    return Bytes.sent(channel);
  }

  private void assertDecodes(List<byte[]> frames, ChannelHandler decoder, byte[] wire) {
    Recorder seen = new Recorder();
    EmbeddedChannel channel = channel(decoder, seen);
    Bytes.split(wire, () -> 1 + random.nextInt(9000))
        .forEach(read -> channel.writeInbound(buffer(read)));
    assertEquals(frames.stream().map(Recorder::frame).toList(), seen.events);
  }
}
