package dev.varintframe.differential;

import dev.varintframe.frame.Framing;
import dev.varintframe.frame.ParsingVarIntFrameDecoder;
import dev.varintframe.frame.RelayingVarIntFrameDecoder;
import dev.varintframe.frame.VarIntFrameDecoder;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandler;
import io.netty.handler.codec.protobuf.ProtobufVarint32FrameDecoder;
import java.util.List;

/** Netty's decoder, and ours set up to do the same job. */
enum Decoder {
  NETTY,
  PLAIN,
  PARSING,
  RELAYING;

  static final List<Decoder> OURS = List.of(PLAIN, PARSING, RELAYING);

  ChannelHandler create() {
    return create(Framing.protobuf());
  }

  ChannelHandler create(Framing framing) {
    return switch (this) {
      case NETTY -> new ProtobufVarint32FrameDecoder();
      case PLAIN -> new VarIntFrameDecoder(framing);
      case PARSING -> new ParsingVarIntFrameDecoder(framing, ByteBuf::retainedSlice);
      case RELAYING -> new RelayingVarIntFrameDecoder(framing, frame -> true);
    };
  }
}
