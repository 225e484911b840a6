package dev.varintframe.recipes;

import dev.varintframe.frame.Framing;
import dev.varintframe.number.VarInts;

/**
 * Enforces MQTT 5's Maximum Packet Size exactly. That size counts the whole packet, while a
 * framing's limit leaves out the first byte and the Remaining Length, which takes one to four
 * bytes. So 129 and 130 both give a limit of 127, and 131 gives 128.
 *
 * <p>Each direction has its own maximum. Give the decoder the one that you announce, and replace
 * the encoder when the peer announces its own:
 *
 * <pre>
 * pipeline.addLast(new VarIntFrameDecoder(mqtt5(ours)), new VarIntFrameEncoder(Framing.mqtt()));
 * pipeline.replace(VarIntFrameEncoder.class, "encoder", new VarIntFrameEncoder(mqtt5(theirs)));
 * </pre>
 *
 * <p>If the peer's packet causes a {@code TooLongFrameException}, send a DISCONNECT with the reason
 * code 0x95, Packet too large, and close the channel. If that packet was a CONNECT, send the code
 * in a CONNACK instead. If a write of yours fails with that exception, an MQTT 5 server discards
 * the packet, and carries on as if it had been sent.
 */
public final class MqttPacketSize {
  private MqttPacketSize() {}

  /** The framing refuses padding, because a padded length would make the packet larger. */
  public static Framing mqtt5(long maximumPacketSize) {
    if (maximumPacketSize < 2) {
      throw new IllegalArgumentException("No MQTT packet is smaller than two bytes.");
    }
    int limit = (int) Math.min(maximumPacketSize - 2, 268_435_455);
    while (1 + VarInts.sizeOfInt(limit) + limit > maximumPacketSize) {
      limit--;
    }
    return Framing.mqtt().withPaddingAccepted(false).withMaxFrameLength(limit);
  }
}
