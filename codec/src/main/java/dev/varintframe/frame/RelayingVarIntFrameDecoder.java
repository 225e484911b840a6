package dev.varintframe.frame;

import dev.varintframe.internal.read.Delivery;
import io.netty.buffer.ByteBuf;
import java.util.Objects;
import java.util.function.Predicate;

/**
 * A {@link VarIntFrameDecoder} for proxies. It delivers the frames that a filter wants, and passes
 * on each run of others untouched, as one {@link EncodedFrames}.
 *
 * <pre>
 * new RelayingVarIntFrameDecoder(framing, frame -&gt; frame.getByte(0) == 0x43);
 *
 * received                    delivered
 * 01 41 01 42 01 43 01 44 --&gt; EncodedFrames(01 41 01 42), 43, EncodedFrames(01 44)
 * </pre>
 *
 * <p>The next handler writes whatever it gets to the other channel. It may change or drop wanted
 * frames, or put its own between. A run is a slice of its read, comes no later than the end of that
 * read, and never has part of a frame.
 *
 * <p>The filter borrows each frame as {@linkplain ParsingVarIntFrameDecoder a parser} does, and is
 * asked only after every wanted frame before it has been delivered. Under compression it sees the
 * data length too; {@code PacketFilter} reads past that. If it throws, {@code exceptionCaught} gets
 * a {@link io.netty.handler.codec.DecoderException} and that frame is dropped.
 */
public final class RelayingVarIntFrameDecoder extends VarIntFrameDecoder {
  /** A decoder that delivers the frames for which {@code wanted} is true. */
  public RelayingVarIntFrameDecoder(Framing framing, Predicate<? super ByteBuf> wanted) {
    super(framing, Delivery.relayingAllBut(Objects.requireNonNull(wanted, "wanted")));
  }
}
