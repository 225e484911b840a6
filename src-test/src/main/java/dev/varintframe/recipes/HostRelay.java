package dev.varintframe.recipes;

import dev.varintframe.frame.BackPressureHandler;
import dev.varintframe.frame.EncodedFrames;
import dev.varintframe.frame.FrameForwarder;
import dev.varintframe.frame.FrameRateException;
import dev.varintframe.frame.Framing;
import dev.varintframe.frame.RelayingVarIntFrameDecoder;
import dev.varintframe.frame.VarIntFrameDecoder;
import dev.varintframe.minecraft.InflateBudgetException;
import dev.varintframe.minecraft.PacketFilter;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelPipeline;
import io.netty.handler.codec.TooLongFrameException;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Lets an existing Minecraft proxy, such as BungeeCord or Velocity, see only the packets that it
 * cares about. That proxy is called the host here. It must have this library's frame and
 * compression handlers already, and it gets one relay for each side of a player's session.
 *
 * <pre>
 * frame decoder -&gt; compression -&gt; host's packet decoder -&gt; relay -&gt; forwarder -&gt; host's handler
 *                                                                      | runs        | packets
 * frame encoder &lt;- compression &lt;- host's packet encoder &lt;------ the other side's channel
 * </pre>
 *
 * <p>A run is neither a buffer nor one of the host's packets. So Netty's {@code
 * MessageToMessageDecoder} and {@code MessageToByteEncoder} forward it unchanged, and it keeps its
 * place among the packets. The forwarder takes it out before the host's last handler, which would
 * drop it or close the connection.
 */
public final class HostRelay extends ChannelInboundHandlerAdapter {
  /** Implement this in the host's class for one side of a session. */
  public interface Side {
    Channel channel();

    /**
     * Whether this side is in the play state. While either side is not, the host sees every packet.
     */
    boolean isPlaying();

    /**
     * Whether the host decodes or rewrites this packet, for this side's protocol version. Include
     * the packets whose entity ids it rewrites, and those that change the state.
     */
    boolean handles(int id);

    /**
     * Adds a run to the host's counters. If that passes one of the host's limits, kick the player
     * in the usual way, and return false from then on.
     */
    boolean count(int packets, long bytes);
  }

  /**
   * List every name that your host uses, and give our handlers names too. Any other is taken for a
   * plug-in's. ViaVersion adds its handlers to every connection, so ask it whether it translates on
   * this one, and count its names as your own if it does not.
   */
  private static final Set<String> OWN_NAMES =
      Set.of(
          "frame-decoder",
          "frame-encoder",
          "decompress",
          "compress",
          "decrypt",
          "encrypt",
          "packet-decoder",
          "packet-encoder",
          "flow-control",
          "back-pressure",
          "relay",
          "forwarder",
          "handler");

  private final FrameForwarder forwarder = new FrameForwarder();
  private final Side side;
  private final Channel channel;
  private final VarIntFrameDecoder decoder;
  private final PacketFilter handled;
  private @Nullable HostRelay peer;
  private boolean mustLook = true;
  private boolean hasPlugin;
  private boolean reading;

  private HostRelay(Side side, Framing framing) {
    this.side = side;
    channel = side.channel();
    handled = PacketFilter.ids(side::handles);
    decoder = new RelayingVarIntFrameDecoder(framing, this::wants);
  }

  /**
   * Call this once the host has added its {@code handler}, with the framing that its frame decoder
   * already has. Velocity only adds a backend's handler after connecting.
   */
  public static HostRelay switchOn(Side side, Framing hostsFraming) {
    HostRelay relay = new HostRelay(side, hostsFraming);
    ChannelPipeline pipeline = relay.channel.pipeline();
    pipeline.addBefore("handler", "relay", relay);
    pipeline.addBefore("handler", "forwarder", relay.forwarder);
    pipeline.replace("frame-decoder", "frame-decoder", relay.decoder);
    return relay;
  }

  /**
   * Call this on a client's relay for each backend that it gets, on the event loop that the two
   * share. The very next run goes to the new backend, and the old backend's runs are dropped. The
   * host must drop that backend's wanted packets itself. If a backend closes, the client stays
   * connected, and its runs are dropped until the next call.
   *
   * <p>This can deliver buffered packets at once, so point the host at the new backend first. If
   * the host finishes a switch on another thread, pause the {@link #decoder} on the packet that
   * starts it, and resume it after this call.
   */
  public void link(HostRelay backend) {
    HostRelay old = peer;
    if (old != null) {
      old.forwarder.setDestination(null);
    }
    peer = backend;
    backend.peer = this;
    forwardTo(backend);
    backend.forwardTo(this);
    if (old != null) {
      // This comes last, because the client's decoder may deliver its buffered frames at once.
      old.removeBackPressure();
    }
  }

  /**
   * Writes one of the host's packets to this side. The host can keep its own flushes instead, but
   * if it flushes every packet, they are most of the CPU time that can be saved.
   *
   * <p>The forwarder flushes at the end of each read of the other side, so a packet can wait for
   * that. Any other packet needs its own flush. In Velocity, also flush before you turn auto-read
   * off, because its queue delays the end of the read.
   */
  public void send(Object packet) {
    HostRelay from = peer;
    // The void promise reports a failed write to exceptionCaught.
    if (from != null
        && from.channel.eventLoop().inEventLoop()
        && from.peer == this
        && from.reading) {
      channel.write(packet, channel.voidPromise());
    } else {
      channel.writeAndFlush(packet, channel.voidPromise());
    }
  }

  /** Returns the frame decoder that has replaced the host's. */
  public VarIntFrameDecoder decoder() {
    return decoder;
  }

  /** Returns how many of this side's packets the host did not have to see. */
  public long frameCount() {
    return forwarder.frameCount();
  }

  /** The library's errors give advice to programmers. Log them, and show the player this. */
  public static String kickMessage(Throwable cause) {
    if (cause instanceof FrameRateException || cause instanceof InflateBudgetException) {
      return "You are sending too many packets.";
    }
    return cause instanceof TooLongFrameException
        ? "A packet was too large."
        : "A packet was not valid.";
  }

  @Override
  public void channelRead(ChannelHandlerContext ctx, Object message) {
    reading = true;
    if (message instanceof EncodedFrames run && !side.count(run.frameCount(), run.packetBytes())) {
      run.release();
    } else {
      ctx.fireChannelRead(message);
    }
  }

  @Override
  public void channelReadComplete(ChannelHandlerContext ctx) {
    reading = false;
    mustLook = true;
    ctx.fireChannelReadComplete();
  }

  /**
   * The decoder only asks after the host has handled every earlier wanted packet, so a change of
   * state applies to the next frame. That is not so while auto-read is off, if the host queues
   * packets then, as Velocity does.
   */
  private boolean wants(ByteBuf frame) {
    HostRelay other = peer;
    if (other == null
        || !side.isPlaying()
        || !other.side.isPlaying()
        || !channel.config().isAutoRead()) {
      mustLook = true;
      return true;
    }
    // A plug-in can add its handler at any time, so look again after each wanted packet and read.
    if (mustLook) {
      hasPlugin = findPlugin() || other.findPlugin();
    }
    boolean wanted = hasPlugin || handled.test(frame);
    mustLook = wanted && !hasPlugin;
    return wanted;
  }

  /**
   * A plug-in would not see the packets in a run. To also find one that has replaced a handler
   * under the same name, compare the handlers in the map with those that the host added.
   */
  private boolean findPlugin() {
    // pipeline.names() would include Netty's own tail, so nothing would ever be relayed.
    return !OWN_NAMES.containsAll(channel.pipeline().toMap().keySet());
  }

  /**
   * The host's own back-pressure is not enough. If it only reacts when writability changes, it
   * never stops the new backend of a client that has already stalled.
   */
  private void forwardTo(HostRelay to) {
    to.removeBackPressure();
    to.channel.pipeline().addFirst("back-pressure", new BackPressureHandler(decoder));
    forwarder.setDestination(to.channel);
  }

  private void removeBackPressure() {
    if (channel.pipeline().get("back-pressure") != null) {
      channel.pipeline().remove("back-pressure");
    }
  }
}
