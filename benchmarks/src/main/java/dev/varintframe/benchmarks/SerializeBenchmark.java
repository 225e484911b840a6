package dev.varintframe.benchmarks;

import dev.varintframe.frame.SerializingVarIntFrameEncoder;
import dev.varintframe.number.VarInts;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.MessageToByteEncoder;
import io.netty.handler.codec.protobuf.ProtobufVarint32LengthFieldPrepender;
import java.util.List;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.TearDown;

/** Time to turn a small message into a frame and release it. */
public class SerializeBenchmark extends Settings {
  private record Move(int entity, short x, short y, short z) {
    void writeTo(ByteBuf out) {
      VarInts.writeInt(out, 0x2f);
      VarInts.writeInt(out, entity);
      out.writeShort(x).writeShort(y).writeShort(z);
    }
  }

  @Param({"OURS", "NETTY"})
  public String contender;

  private final Move move = new Move(300, (short) 1, (short) 2, (short) 3);
  private Rig rig;

  @Setup
  public void prove() {
    rig =
        contender.equals("OURS")
            ? new Rig(new SerializingVarIntFrameEncoder<>(Move.class, Move::writeTo))
            : new Rig(new ProtobufVarint32LengthFieldPrepender(), new MoveEncoder());
    byte[] expected = ByteBufUtil.decodeHexDump("092fac02000100020003");
    Rig.requireSame(List.of(expected), rig.capture(this::serialize));
  }

  @TearDown
  public void check() {
    rig.requireNoError();
  }

  @Benchmark
  public long serialize() {
    rig.write(move);
    return rig.bytes();
  }

  private static final class MoveEncoder extends MessageToByteEncoder<Move> {
    @Override
    protected void encode(ChannelHandlerContext ctx, Move message, ByteBuf out) {
      message.writeTo(out);
    }
  }
}
