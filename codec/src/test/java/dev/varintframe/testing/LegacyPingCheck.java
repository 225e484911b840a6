package dev.varintframe.testing;

import static java.nio.charset.StandardCharsets.UTF_16BE;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;

import dev.varintframe.minecraft.LegacyPing;
import dev.varintframe.minecraft.LegacyPingDetector;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.channel.socket.ChannelInputShutdownEvent;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** Holds the legacy ping detector to a plain reading of the whole input, over any splits. */
public final class LegacyPingCheck {
  public static final byte[] OPENING =
      Bytes.concat(Bytes.parse("fe 01 fa 00 0b"), "MC|PingHost".getBytes(UTF_16BE));

  private LegacyPingCheck() {}

  public static void run(byte[] data) {
    Choices choices = new Choices(data);
    byte[] start = Arrays.copyOf(OPENING, Math.min(OPENING.length, choices.below(40)));
    int ending = choices.below(3);
    Memory memory = choices.oneOf(Memory.values());
    var sizes = choices.readSizes();
    byte[] input = Bytes.concat(start, choices.rest());

    List<String> pings = new ArrayList<>();
    ByteArrayOutputStream passed = new ByteArrayOutputStream();
    TrackingAllocator alloc = new TrackingAllocator();
    EmbeddedChannel channel =
        alloc.channel(
            new LegacyPingDetector(Duration.ofHours(1)),
            new ChannelInboundHandlerAdapter() {
              @Override
              public void channelRead(ChannelHandlerContext ctx, Object message) {
                passed.writeBytes(Bytes.take((ByteBuf) message));
              }

              @Override
              public void userEventTriggered(ChannelHandlerContext ctx, Object event) {
                if (event instanceof LegacyPing ping) {
                  String host =
                      ping.address().map(a -> a.getHostString() + ":" + a.getPort()).orElse("");
                  pings.add(ping.kind() + " " + ping.protocolVersion().orElse(-1) + " " + host);
                }
              }
            });
    for (byte[] read : Bytes.split(input, sizes)) {
      if (pings.isEmpty()) {
        channel.writeInbound(memory.of(alloc, read));
      }
    }
    if (ending == 0 && Clock.canFreeze()) {
      Clock.pass(channel, Duration.ofHours(1));
    } else if (ending == 1) {
      channel.pipeline().fireUserEventTriggered(ChannelInputShutdownEvent.INSTANCE);
    } else {
      channel.close();
    }
    channel.checkException();
    List<String> expected = expected(input);
    assertEquals(expected, pings, () -> Bytes.show(input));
    assertEquals(expected.isEmpty() ? Bytes.show(input) : "", Bytes.show(passed.toByteArray()));
    if (input.length > 0) {
      assertNull(channel.pipeline().get(LegacyPingDetector.class));
    }
    alloc.assertNoLeaks();
  }

  private static List<String> expected(byte[] input) {
    return switch (Bytes.show(Arrays.copyOf(input, Math.min(3, input.length)))) {
      case "fe" -> List.of("BETA -1 ");
      case "fe 01" -> List.of("V1_4 -1 ");
      case "fe 01 fa" -> List.of("V1_6 " + details(input));
      default -> List.of();
    };
  }

  private static String details(byte[] input) {
    try (DataInputStream in = new DataInputStream(new ByteArrayInputStream(input))) {
      boolean sound = Arrays.equals(OPENING, in.readNBytes(OPENING.length));
      int size = in.readUnsignedShort();
      int protocol = in.readUnsignedByte();
      int letters = in.readUnsignedShort();
      String host = new String(in.readNBytes(2 * letters), UTF_16BE);
      int port = in.readInt();
      sound &= letters <= 255 && size == 7 + 2 * letters && port >= 0 && port <= 65535;
      return sound ? protocol + " " + host + ":" + port : "-1 ";
    } catch (IOException cutShort) {
      return "-1 ";
    }
  }
}
