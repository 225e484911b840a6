package dev.varintframe.benchmarks;

import com.google.protobuf.Any;
import com.google.protobuf.CodedOutputStream;
import com.google.protobuf.DescriptorProtos;
import com.google.protobuf.DescriptorProtos.DescriptorProto;
import com.google.protobuf.MessageLite;
import dev.varintframe.frame.BatchingVarIntFrameEncoder;
import dev.varintframe.frame.Framing;
import dev.varintframe.frame.ParsingVarIntFrameDecoder;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.handler.codec.protobuf.ProtobufDecoder;
import io.netty.handler.codec.protobuf.ProtobufEncoder;
import io.netty.handler.codec.protobuf.ProtobufVarint32FrameDecoder;
import io.netty.handler.codec.protobuf.ProtobufVarint32LengthFieldPrepender;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.TearDown;

/** Time for each protobuf message through the manual's recipe, beside Netty's four handlers. */
public class ProtobufBenchmark extends Settings {
  private static final int MESSAGES = 1024;
  private static final int PER_FLUSH = 64;
  private static final int SCRATCH_SIZE = 16_384;
  private static final ThreadLocal<byte[]> SCRATCH =
      ThreadLocal.withInitial(() -> new byte[SCRATCH_SIZE]);

  /** All come from the description of protobuf's own descriptor.proto. */
  public enum Messages {
    /** Each describes one field, in about 40 bytes. */
    SMALL,
    /** Each describes one message type, in 700 to 1,500 bytes of small nested fields. */
    NESTED,
    /** The same, each packed in an {@code Any}, so that most of it is one bytes field. */
    PACKED
  }

  @Param({"OURS", "NETTY"})
  public String contender;

  @Param public Messages kind;

  private List<MessageLite> messages;
  private Rig rig;
  private ByteBuf stream;
  private @Nullable List<Object> captured;
  private @Nullable Object last;

  @Setup
  public void prove() {
    List<? extends MessageLite> distinct = distinctMessages();
    messages =
        IntStream.range(0, MESSAGES)
            .<MessageLite>mapToObj(i -> distinct.get(i % distinct.size()))
            .toList();
    byte[] wire = Workloads.wire(messages.stream().map(MessageLite::toByteArray).toList());
    stream = Workloads.direct(wire);
    MessageLite prototype = distinct.get(0).getDefaultInstanceForType();
    var parser = prototype.getParserForType();
    rig =
        contender.equals("OURS")
            ? new Rig(
                new ParsingVarIntFrameDecoder(
                    Framing.protobuf(),
                    frame -> {
                      int size = frame.readableBytes();
                      byte[] bytes = scratch(size);
                      frame.readBytes(bytes, 0, size);
                      return parser.parseFrom(bytes, 0, size);
                    }),
                new BatchingVarIntFrameEncoder(
                    Framing.protobuf(), MessageLite.class, ProtobufBenchmark::serialize),
                new Receiver())
            : new Rig(
                new ProtobufVarint32FrameDecoder(),
                new ProtobufDecoder(prototype),
                new ProtobufVarint32LengthFieldPrepender(),
                new ProtobufEncoder(),
                new Receiver());
    Rig.requireSame(List.of(wire), List.of(rig.captureJoined(this::encode)));
    captured = new ArrayList<>();
    decode();
    require(messages.equals(captured), "the contender parsed other messages than expected");
    captured = null;
  }

  @TearDown
  public void check() {
    rig.requireNoError();
  }

  @Benchmark
  @OperationsPerInvocation(MESSAGES)
  public @Nullable Object decode() {
    rig.feed(stream, 16 << 10);
    return last;
  }

  @Benchmark
  @OperationsPerInvocation(MESSAGES)
  public long encode() {
    for (int i = 1; i <= MESSAGES; i++) {
      rig.write(messages.get(i - 1));
      if (i % PER_FLUSH == 0) {
        rig.pipeline().flush();
      }
    }
    return rig.bytes();
  }

  private static void serialize(MessageLite message, ByteBuf out) throws IOException {
    int size = message.getSerializedSize();
    byte[] bytes = scratch(size);
    message.writeTo(CodedOutputStream.newInstance(bytes, 0, size));
    out.writeBytes(bytes, 0, size);
  }

  private static byte[] scratch(int size) {
    return size <= SCRATCH_SIZE ? SCRATCH.get() : new byte[size];
  }

  private List<? extends MessageLite> distinctMessages() {
    List<DescriptorProto> types = DescriptorProtos.getDescriptor().toProto().getMessageTypeList();
    Stream<DescriptorProto> large =
        types.stream().filter(type -> Math.abs(type.getSerializedSize() - 1100) <= 400);
    return switch (kind) {
      case SMALL -> types.stream().flatMap(type -> type.getFieldList().stream()).toList();
      case NESTED -> large.toList();
      case PACKED -> large.map(Any::pack).toList();
    };
  }

  private final class Receiver extends ChannelInboundHandlerAdapter {
    @Override
    public void channelRead(ChannelHandlerContext ctx, Object message) {
      last = message;
      if (captured != null) {
        captured.add(message);
      }
    }
  }
}
