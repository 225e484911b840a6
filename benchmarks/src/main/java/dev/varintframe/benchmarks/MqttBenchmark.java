package dev.varintframe.benchmarks;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.varintframe.frame.Framing;
import dev.varintframe.frame.VarIntFrameDecoder;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.handler.codec.mqtt.MqttDecoder;
import io.netty.handler.codec.mqtt.MqttPublishMessage;
import java.util.List;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.TearDown;

/**
 * Time to get each PUBLISH packet's payload to a handler. Netty's decoder does more: it also checks
 * the flags, decodes and checks the topic, and builds a message.
 */
public class MqttBenchmark extends Settings {
  private static final int PACKETS = 8192;
  private static final byte[] TOPIC = "sensors/7/temperature".getBytes(UTF_8);

  /** The second is ours on reads that are shared, in which a header may not be moved. */
  @Param({"OURS", "OURS_COPYING", "NETTY_MQTT"})
  public String contender;

  private Rig rig;
  private ByteBuf stream;

  @Setup
  public void prove() {
    List<byte[]> payloads = Workloads.frames(PACKETS, random -> random.nextInt(8, 100));
    stream = Unpooled.directBuffer();
    for (byte[] payload : payloads) {
      stream.writeByte(0x30).writeByte(2 + TOPIC.length + payload.length);
      stream.writeShort(TOPIC.length).writeBytes(TOPIC).writeBytes(payload);
    }
    rig =
        new Rig(
            contender.equals("NETTY_MQTT")
                ? new MqttDecoder()
                : new VarIntFrameDecoder(Framing.mqtt()),
            new Payloads());
    if (contender.equals("OURS_COPYING")) {
      rig.pipeline().addFirst(new Slicing());
    }
    Rig.requireSame(payloads, rig.capture(this::decode));
  }

  @TearDown
  public void check() {
    rig.requireNoError();
  }

  @Benchmark
  @OperationsPerInvocation(PACKETS)
  public long decode() {
    rig.feed(stream, 1460);
    return rig.bytes();
  }

  private static final class Slicing extends ChannelInboundHandlerAdapter {
    @Override
    public void channelRead(ChannelHandlerContext ctx, Object read) {
      ctx.fireChannelRead(((ByteBuf) read).slice());
    }
  }

  private static final class Payloads extends ChannelInboundHandlerAdapter {
    @Override
    public void channelRead(ChannelHandlerContext ctx, Object message) {
      ctx.fireChannelRead(
          message instanceof ByteBuf frame
              ? frame.skipBytes(3 + frame.getUnsignedShort(1))
              : ((MqttPublishMessage) message).payload());
    }
  }
}
