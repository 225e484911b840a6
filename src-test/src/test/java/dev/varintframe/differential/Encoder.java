package dev.varintframe.differential;

import dev.varintframe.frame.BatchingVarIntFrameEncoder;
import dev.varintframe.frame.Framing;
import dev.varintframe.frame.SerializingVarIntFrameEncoder;
import dev.varintframe.frame.VarIntFrameEncoder;
import io.netty.channel.ChannelHandler;
import io.netty.handler.codec.protobuf.ProtobufVarint32LengthFieldPrepender;
import java.util.List;

/** Netty's prepender, and our encoders. */
enum Encoder {
  NETTY,
  PLAIN,
  SERIALIZING,
  BATCHING;

  static final List<Encoder> OURS = List.of(PLAIN, SERIALIZING, BATCHING);

  ChannelHandler create(Framing framing) {
    return switch (this) {
      case NETTY -> new ProtobufVarint32LengthFieldPrepender();
      case PLAIN -> new VarIntFrameEncoder(framing);
      case SERIALIZING ->
          new SerializingVarIntFrameEncoder<>(framing, Long.class, (n, out) -> out.writeLong(n));
      case BATCHING -> new BatchingVarIntFrameEncoder(framing);
    };
  }
}
