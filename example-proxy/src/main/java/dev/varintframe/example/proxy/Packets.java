package dev.varintframe.example.proxy;

import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import dev.varintframe.minecraft.MinecraftStrings;
import dev.varintframe.number.VarInts;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.handler.codec.DecoderException;

/** The few packets that the proxy reads or writes. They are the same in every version since 1.8. */
final class Packets {
  static final int STATUS = 0;
  static final int DISCONNECT = 0;
  static final int ENCRYPTION_REQUEST = 1;
  static final int LOGIN_SUCCESS = 2;
  static final int SET_COMPRESSION = 3;

  record Handshake(int protocol, boolean wantsStatus) {}

  private Packets() {}

  static Handshake handshake(ByteBuf in) {
    int id = VarInts.readInt(in);
    if (id != 0) {
      throw new DecoderException("the first packet has id " + id + ", so it is not a handshake");
    }
    int protocol = VarInts.readInt(in);
    VarInts.readByteArray(in, in.readableBytes());
    return new Handshake(protocol, VarInts.readInt(in.skipBytes(Short.BYTES)) == 1);
  }

  /** The status packet with this body, and more text at the end of its description. */
  static ByteBuf statusWithSuffix(ByteBuf body, String suffix) {
    String json = MinecraftStrings.read(body, Short.MAX_VALUE);
    JsonObject status = JsonParser.parseString(json).getAsJsonObject();
    JsonObject both = JsonParser.parseString("{\"text\":\"\",\"extra\":[]}").getAsJsonObject();
    if (status.has("description")) {
      both.getAsJsonArray("extra").add(status.get("description"));
    }
    both.getAsJsonArray("extra").add(suffix);
    status.add("description", both);
    return withText(STATUS, status.toString());
  }

  static ByteBuf setCompression(int threshold) {
    ByteBuf out = Unpooled.buffer().writeByte(SET_COMPRESSION);
    VarInts.writeInt(out, threshold);
    return out;
  }

  static ByteBuf disconnect(String reason) {
    return withText(DISCONNECT, "{\"text\":\"" + reason + "\"}");
  }

  static ByteBuf offlineStatus(int protocol) {
    String status =
        """
        {"description":{"text":"The server is down."},"players":{"online":0,"max":0},\
        "version":{"name":"offline","protocol":%s}}\
        """;
    return withText(STATUS, status.replace("%s", Integer.toString(protocol)));
  }

  private static ByteBuf withText(int id, String text) {
    ByteBuf out = Unpooled.buffer().writeByte(id);
    MinecraftStrings.write(out, text, Short.MAX_VALUE);
    return out;
  }
}
