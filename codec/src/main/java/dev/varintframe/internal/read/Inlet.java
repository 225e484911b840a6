package dev.varintframe.internal.read;

import dev.varintframe.internal.Pairing;

/** What a frame decoder offers the {@link Unpacker} behind it. */
public interface Inlet {
  /** Where the two meet. */
  Pairing<Inlet, Unpacker> PAIRING = new Pairing<>();

  /** Whether the decoder runs a parser, and so must unpack its frames itself. */
  boolean parsesInPlace();

  /**
   * Whether to pass over a packet of no bytes, by the framing's rule for empty frames. If that
   * makes the stream corrupt, this stops the decoder and throws.
   */
  boolean skipsEmptyPacket();

  /** Notes a packet that is not empty. */
  void sawPacket();
}
