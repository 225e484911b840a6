package dev.varintframe.consumer;

import dev.varintframe.frame.VarIntFrameDecoder;
import dev.varintframe.frame.VarIntFrameEncoder;
import dev.varintframe.minecraft.Compression;
import dev.varintframe.minecraft.Zlib;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.embedded.EmbeddedChannel;

/** The program that .ci/consumer builds outside the project, with Netty and without libdeflate. */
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
    check(Compression.defaults().zlib() == Zlib.JDK, "the JDK stands in for libdeflate");
    String refusal = "";
    try {
      Compression.defaults().withZlib(Zlib.LIBDEFLATE);
    } catch (IllegalStateException e) {
      refusal = e.getMessage();
    }
    check(refusal.contains("jlibdeflate"), "forcing libdeflate names what is missing");
  }

  private static void check(boolean holds, String expectation) {
    if (!holds) {
      throw new AssertionError("expected that " + expectation);
    }
  }
}
