package dev.varintframe.example.proxy;

import dev.varintframe.number.VarInts;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.handler.codec.DecoderException;
import java.util.zip.DataFormatException;
import java.util.zip.Inflater;

/** The few packets that the proxy reads or writes. They are the same in every version since 1.8. */
final class Packets {
  static final int STATUS = 0;
  static final int DISCONNECT = 0;
  static final int ENCRYPTION_REQUEST = 1;
  static final int LOGIN_SUCCESS = 2;
  static final int SET_COMPRESSION = 3;

  /** An id and one more varint. */
  private static final int PEEKED_BYTES = 10;

  record Handshake(int protocol, boolean wantsStatus) {}

  private Packets() {}

  static Handshake handshake(ByteBuf frame) {
    ByteBuf in = frame.duplicate();
    int id = VarInts.readInt(in);
    if (id != 0) {
      throw new DecoderException("the first packet has id " + id + ", so it is not a handshake");
    }
    int protocol = VarInts.readInt(in);
    VarInts.readByteArray(in, in.readableBytes());
    return new Handshake(protocol, VarInts.readInt(in.skipBytes(Short.BYTES)) == 1);
  }

  /** At least the start of the packet in a frame. Of a zlib stream it inflates only that much. */
  static ByteBuf peek(ByteBuf frame, boolean hasDataLength) {
    ByteBuf in = frame.duplicate();
    if (!hasDataLength || VarInts.readInt(in) == 0) {
      return in;
    }
    Inflater inflater = new Inflater();
    try {
      byte[] start = new byte[PEEKED_BYTES];
      inflater.setInput(in.nioBuffer());
      return Unpooled.wrappedBuffer(start, 0, inflater.inflate(start));
    } catch (DataFormatException e) {
      throw new DecoderException("a compressed packet is broken: " + e.getMessage(), e);
    } finally {
      inflater.end();
    }
  }

  static ByteBuf setCompression(int threshold) {
    ByteBuf out = Unpooled.buffer().writeByte(SET_COMPRESSION);
    VarInts.writeInt(out, threshold);
    return out;
  }

  static ByteBuf disconnect(String reason, boolean hasDataLength) {
    ByteBuf out = Unpooled.buffer().writeZero(hasDataLength ? 1 : 0).writeByte(DISCONNECT);
    VarInts.writeString(out, "{\"text\":\"" + reason + "\"}", Short.MAX_VALUE);
    return out;
  }

  static ByteBuf offlineStatus(int protocol) {
    ByteBuf out = Unpooled.buffer().writeByte(STATUS);
    String status =
        """
        {"description":{"text":"The server is down."},"players":{"online":0,"max":0},\
        "version":{"name":"offline","protocol":%s}}\
        """;
    VarInts.writeString(out, status.replace("%s", Integer.toString(protocol)), Short.MAX_VALUE);
    return out;
  }
}
