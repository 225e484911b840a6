package dev.varintframe.frame;

import dev.varintframe.internal.read.RelayingDelivery;
import io.netty.buffer.ByteBuf;
import java.util.Objects;
import java.util.function.Predicate;

/**
 * A {@link VarIntFrameDecoder} for proxies. Your filter chooses the frames that you want to see,
 * and each of those is delivered as a {@link ByteBuf}. The frames between them are delivered
 * together and untouched, as one {@link EncodedFrames}, which is called a run.
 *
 * <pre>
 * new RelayingVarIntFrameDecoder(framing, frame -&gt; frame.getByte(0) == 0x43);
 *
 * received                    delivered
 * 01 41 01 42 01 43 01 44 --&gt; EncodedFrames(01 41 01 42), 43, EncodedFrames(01 44)
 * </pre>
 *
 * <p>The next handler writes both kinds of message to the other channel. It may change or drop the
 * wanted frames, and may add frames of its own. A run only contains whole frames that are within
 * the decoder's limits, and has the bytes of the wire, whatever the framing strips. It is a slice
 * of the buffer that was read, and never waits for the next read.
 *
 * <p>The filter borrows each frame, as {@linkplain ParsingVarIntFrameDecoder a parser} does. It
 * sees the frame as it would be delivered, and is called only after every earlier wanted frame has
 * been delivered. If a pause or a hold begins while a run is delivered, it is called again for the
 * frame after that run, so do not count, print or change state in it. If it throws, {@code
 * exceptionCaught} receives a {@link io.netty.handler.codec.DecoderException}, and that frame is
 * dropped.
 *
 * <p>With Minecraft's compression on, the filter sees each frame still compressed and with its data
 * length. Use {@code PacketFilter} to choose packets by their id.
 */
public final class RelayingVarIntFrameDecoder extends VarIntFrameDecoder {
  /** Creates a decoder that delivers a frame as a buffer if {@code wanted} returns true for it. */
  public RelayingVarIntFrameDecoder(Framing framing, Predicate<? super ByteBuf> wanted) {
    super(framing, new RelayingDelivery(Objects.requireNonNull(wanted, "wanted")));
  }
}
