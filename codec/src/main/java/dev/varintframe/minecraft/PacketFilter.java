package dev.varintframe.minecraft;

import dev.varintframe.internal.read.FrameView;
import dev.varintframe.internal.read.PacketDecompressor;
import dev.varintframe.number.VarIntException;
import dev.varintframe.number.VarInts;
import io.netty.buffer.ByteBuf;
import java.util.Objects;
import java.util.function.IntPredicate;
import java.util.function.Predicate;

/**
 * A filter for a {@link dev.varintframe.frame.RelayingVarIntFrameDecoder} that goes by packet id.
 *
 * <pre>
 * new RelayingVarIntFrameDecoder(Framing.minecraft(), PacketFilter.ids(id -&gt; id == 0x18));
 * </pre>
 *
 * <p>It follows the compression of the decoder that calls it, and wanted packets arrive inflated.
 * Of a compressed packet it inflates five bytes, from at most 1 KiB of its stream. A packet whose
 * id cannot be read from those is wanted, so that none slips by unseen.
 *
 * <p><b>A forwarded packet's body is not checked.</b> Its claimed size is held to the limit, but
 * its stream may be broken or give another size, and it spends none of the inflate budget. It is
 * checked and charged only if a connection with another threshold has to inflate it.
 *
 * <p>A filter has no state, so it can be shared if its predicate can.
 */
public final class PacketFilter implements Predicate<ByteBuf> {
  private final IntPredicate wanted;

  private PacketFilter(IntPredicate wanted) {
    this.wanted = wanted;
  }

  /** A filter that wants the packets for whose id the predicate is true. */
  public static PacketFilter ids(IntPredicate wanted) {
    return new PacketFilter(Objects.requireNonNull(wanted, "wanted"));
  }

  /**
   * Whether the frame's packet is wanted. It reads from the frame's start and moves no index.
   *
   * @throws IllegalArgumentException unless the buffer is the very one that the decoder lent
   */
  @Override
  public boolean test(ByteBuf frame) {
    if (!(frame instanceof FrameView view)) {
      throw new IllegalArgumentException(
          "a PacketFilter needs the frame as RelayingVarIntFrameDecoder lent it, since only that"
              + " knows whether compression is on");
    }
    int start = view.decompressor() == null ? 0 : 1;
    if (view.capacity() > start && (start == 0 || view.getByte(0) == 0)) {
      byte id = view.getByte(start);
      if (id >= 0) {
        return wanted.test(id);
      }
    }
    return testTheLongWay(view);
  }

  private boolean testTheLongWay(FrameView frame) {
    ByteBuf packet = frame.slice(0, frame.capacity());
    int id;
    try {
      PacketDecompressor packets = frame.decompressor();
      if (packets != null && VarInts.readInt(packet) != 0) {
        packet = packets.peek(packet);
      }
      id = VarInts.readInt(packet);
    } catch (VarIntException unreadable) {
      return true;
    }
    return wanted.test(id);
  }
}
