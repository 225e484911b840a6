package dev.varintframe.consumer;

import dev.varintframe.frame.VarIntFrameDecoder;
import dev.varintframe.frame.VarIntFrameEncoder;
import dev.varintframe.minecraft.Compression;
import dev.varintframe.minecraft.Encryption;
import dev.varintframe.minecraft.Zlib;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.handler.codec.TooLongFrameException;

/** The program that .ci/consumer builds outside the project, with the zlib that it should find. */
public final class Consumer {
  private Consumer() {}

  public static void main(String[] args) {
    EmbeddedChannel channel =
        new EmbeddedChannel(new VarIntFrameDecoder(), new VarIntFrameEncoder());
    Compression.defaults().apply(channel.pipeline(), 256);
    ByteBuf packet = Unpooled.wrappedBuffer(new byte[1000]);
    channel.writeOutbound(packet.copy());
    ByteBuf wire = channel.readOutbound();
    check(wire.readableBytes() < 100, "the packet is compressed");
    channel.writeInbound(wire);
    check(packet.equals(channel.readInbound()), "the packet comes back");
    check(
        channel.writeAndFlush(Unpooled.wrappedBuffer(new byte[9 << 20])).cause()
            instanceof TooLongFrameException,
        "Netty's exceptions can be named");
    Encryption.apply(channel.pipeline(), new byte[16]);
    Zlib expected = Zlib.valueOf(args[0]);
    check(Compression.defaults().zlib() == expected, expected + " is used");
    String refusal = "";
    try {
      Compression.defaults().withZlib(Zlib.LIBDEFLATE);
    } catch (IllegalStateException e) {
      refusal = e.getMessage();
    }
    check(
        refusal.contains("jlibdeflate") == (expected == Zlib.JDK),
        "forcing a libdeflate that is missing names it");
  }

  private static void check(boolean holds, String expectation) {
    if (!holds) {
      throw new AssertionError("expected that " + expectation);
    }
  }
}
