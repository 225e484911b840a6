package dev.varintframe.recipes;

import dev.varintframe.frame.BackPressureHandler;
import dev.varintframe.frame.FrameForwarder;
import dev.varintframe.frame.Framing;
import dev.varintframe.frame.RelayingVarIntFrameDecoder;
import dev.varintframe.frame.VarIntFrameDecoder;
import dev.varintframe.frame.VarIntFrameEncoder;
import io.netty.channel.Channel;
import io.netty.channel.ChannelPipeline;

/**
 * Moves from a four-byte length field to varints, without updating all peers at once.
 *
 * <pre>
 * old  | 00 00 00 02 | 41 42 |
 * new  | 02          | 41 42 |
 * </pre>
 *
 * <ol>
 *   <li>Call {@code addFraming(pipeline, OLD)} in place of adding Netty's two handlers. The bytes
 *       do not change, so each peer can take this step, or undo it, by itself.
 *   <li>Let the server accept both framings. Two ports, with one framing each, work for every
 *       protocol. One port needs a {@link FramingDetector} or a {@link FramingSwitch}.
 *   <li>Move the clients to {@link #NEW} at any pace. Put a {@link #relay} in front of a peer that
 *       cannot be updated.
 * </ol>
 *
 * <p>To take a client back, give it {@link #OLD} again, and the old port if there are two. To take
 * the server back, first move every client back, or connect them through a relay. So keep the old
 * framing on the server until you are sure that no client will go back.
 */
public final class RollingMove {
  // The limits are equal, so that any frame from an old peer can also be sent to a new one.
  public static final Framing OLD = Framing.fixedWidth(4).withMaxFrameLength(1_000_000);
  public static final Framing NEW = Framing.defaults().withMaxFrameLength(1_000_000);

  private RollingMove() {}

  /** Adds the handlers first in the pipeline. With TLS, add them after the SslHandler instead. */
  public static void addFraming(ChannelPipeline pipeline, Framing framing) {
    pipeline.addFirst("frame-encoder", new VarIntFrameEncoder(framing));
    pipeline.addFirst("frame-decoder", new VarIntFrameDecoder(framing));
  }

  /**
   * Relays one direction, and changes nothing but the prefixes. Before either channel starts to
   * read, call {@code relay(oldSide, OLD, newSide)} and {@code relay(newSide, NEW, oldSide)}. The
   * example proxy shows how to connect the two sides, and how to close each when the other closes.
   */
  public static void relay(Channel from, Framing framing, Channel to) {
    VarIntFrameDecoder decoder = new RelayingVarIntFrameDecoder(framing, frame -> false);
    FrameForwarder forwarder = new FrameForwarder();
    forwarder.setDestination(to);
    from.pipeline().addLast(decoder, new VarIntFrameEncoder(framing), forwarder);
    to.pipeline().addFirst(new BackPressureHandler(decoder));
  }
}
