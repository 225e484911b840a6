package dev.varintframe.minecraft;

import dev.varintframe.internal.BorrowedFrame;
import dev.varintframe.internal.zlib.PacketReader;
import dev.varintframe.number.VarIntException;
import dev.varintframe.number.VarInts;
import io.netty.buffer.ByteBuf;
import java.util.Objects;
import java.util.function.IntPredicate;
import java.util.function.Predicate;

/**
 * A filter for a {@link dev.varintframe.frame.RelayingVarIntFrameDecoder} that chooses packets by
 * their id.
 *
 * <pre>
 * new RelayingVarIntFrameDecoder(Framing.minecraft(), PacketFilter.ids(id -&gt; id == 0x18));
 * </pre>
 *
 * <p>The filter works with compression on or off, and wanted packets are delivered inflated. To
 * find the id of a compressed packet, it inflates only the first five bytes, and reads at most 1
 * KiB of the zlib stream. If that does not reveal the id, the packet counts as wanted, so that no
 * packet is forwarded unseen.
 *
 * <p><b>The body of a forwarded packet is not checked.</b> The size that it claims must be within
 * the limit, but its zlib stream may be corrupt or inflate to another size. It costs none of the
 * inflate budget. It is only checked and charged if it has to be inflated for a connection with
 * another threshold.
 *
 * <p>The filter has no state, so it can be shared if its predicate can.
 */
public final class PacketFilter implements Predicate<ByteBuf> {
  private final IntPredicate wanted;

  private PacketFilter(IntPredicate wanted) {
    this.wanted = wanted;
  }

  /** Returns a filter that wants a packet if the predicate is true for its id. */
  public static PacketFilter ids(IntPredicate wanted) {
    return new PacketFilter(Objects.requireNonNull(wanted, "wanted"));
  }

  /**
   * Returns whether the frame's packet is wanted. This reads from the start of the frame, and does
   * not move the buffer's indexes.
   *
   * @throws IllegalArgumentException if the buffer is not the one that the decoder passed to the
   *     filter
   */
  @Override
  public boolean test(ByteBuf frame) {
    if (!(frame instanceof BorrowedFrame view)) {
      throw new IllegalArgumentException(
          "A PacketFilter needs the buffer that RelayingVarIntFrameDecoder passed to the filter, not a slice or a copy of it, because only that buffer knows whether compression is on.");
    }
    int length = view.capacity();
    int start = length == 0 ? -1 : view.payloadDecoder().contentStart(length, view.getByte(0));
    if (start >= 0) {
      byte id = view.getByte(start);
      if (id >= 0) {
        return wanted.test(id);
      }
    }
    return testTheLongWay(view);
  }

  private boolean testTheLongWay(BorrowedFrame frame) {
    ByteBuf packet = frame.slice(0, frame.capacity());
    int id;
    try {
      id =
          VarInts.readInt(
              frame.payloadDecoder() instanceof PacketReader reader ? reader.peek(packet) : packet);
    } catch (VarIntException unreadable) {
      return true;
    }
    return wanted.test(id);
  }
}
