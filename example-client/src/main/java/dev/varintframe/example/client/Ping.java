package dev.varintframe.example.client;

import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import com.google.gson.JsonParseException;
import com.google.gson.JsonParser;
import dev.varintframe.frame.FrameContent;
import dev.varintframe.frame.Framing;
import dev.varintframe.frame.VarIntFrameDecoder;
import dev.varintframe.frame.VarIntFrameEncoder;
import dev.varintframe.number.VarIntException;
import dev.varintframe.number.VarInts;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.handler.codec.DecoderException;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.Locale;
import java.util.concurrent.Callable;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

/** Minecraft's server list ping: handshake, status request, then a timed ping. */
@Command(name = "ping", description = "Prints a Minecraft server's status and latency.")
final class Ping implements Callable<Integer> {
  /** 1.21.4. Servers answer a status request whatever the version. */
  private static final int PROTOCOL = 769;

  private static final int DEFAULT_PORT = 25_565;
  private static final int STATUS = 0;
  private static final int PING = 1;

  @Parameters(paramLabel = "HOST:PORT", description = "The server. The default port is 25565.")
  String server;

  private volatile String json = "";

  @Override
  public Integer call() throws IOException, InterruptedException {
    InetSocketAddress address = address();
    Framing framing = Framing.minecraft();
    Replies replies = new Replies(this::receive);
    try (Dialer dialer = new Dialer(1)) {
      Channel channel =
          dialer.connect(
              address, new VarIntFrameDecoder(framing), new VarIntFrameEncoder(framing), replies);
      channel.write((FrameContent) out -> handshake(out, address));
      channel.writeAndFlush((FrameContent) out -> out.writeByte(STATUS));
      replies.await(1);
      FrameContent ping = out -> out.writeByte(PING).writeLong(System.currentTimeMillis());
      long start = System.nanoTime();
      channel.writeAndFlush(ping);
      replies.await(2);
      print((System.nanoTime() - start) / 1e6);
    }
    return 0;
  }

  private InetSocketAddress address() {
    int colon = server.endsWith("]") ? -1 : server.lastIndexOf(':');
    try {
      return colon < 0
          ? InetSocketAddress.createUnresolved(server, DEFAULT_PORT)
          : InetSocketAddress.createUnresolved(
              server.substring(0, colon), Integer.parseInt(server.substring(colon + 1)));
    } catch (IllegalArgumentException e) {
      throw new IllegalArgumentException(server + " is not HOST:PORT", e);
    }
  }

  private static void handshake(ByteBuf out, InetSocketAddress address) {
    VarInts.writeInt(out, 0);
    VarInts.writeInt(out, PROTOCOL);
    VarInts.writeString(out, address.getHostString(), 255);
    out.writeShort(address.getPort());
    VarInts.writeInt(out, 1);
  }

  private void receive(ByteBuf packet) {
    try {
      if (VarInts.readInt(packet) == STATUS) {
        json = VarInts.readString(packet, packet.readableBytes());
      }
    } catch (VarIntException notAStatus) {
      throw new DecoderException(notMinecraft(), notAStatus);
    }
  }

  private void print(double millis) throws IOException {
    try {
      JsonObject status = JsonParser.parseString(json).getAsJsonObject();
      System.out.printf(
          Locale.ROOT,
          "description: %s%nversion: %s (protocol %s)%nplayers: %s of %s%nlatency: %.1f ms%n",
          text(status.get("description")),
          field(status, "version", "name"),
          field(status, "version", "protocol"),
          field(status, "players", "online"),
          field(status, "players", "max"),
          millis);
    } catch (JsonParseException | IllegalStateException e) {
      throw new IOException(notMinecraft(), e);
    }
  }

  private String notMinecraft() {
    return server + " is not a Minecraft server, because its answer is not a status packet";
  }

  private static String field(JsonObject status, String group, String name) {
    return status.get(group) instanceof JsonObject fields && fields.has(name)
        ? text(fields.get(name))
        : "?";
  }

  /** A chat component without its colours, or anything else that could steer a terminal. */
  private static String text(@Nullable JsonElement component) {
    if (component == null || component.isJsonNull()) {
      return "";
    }
    if (component instanceof JsonObject object) {
      return text(object.get("text")) + text(object.get("extra"));
    }
    if (component.isJsonArray()) {
      return component.getAsJsonArray().asList().stream()
          .map(Ping::text)
          .collect(Collectors.joining());
    }
    return component.getAsString().replaceAll("§.", "").replaceAll("\\p{Cc}", " ");
  }
}
