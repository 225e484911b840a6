package dev.varintframe.internal.write;

import dev.varintframe.internal.Pairing;

/** What a frame encoder offers the handlers that work with it. */
public interface Outlet {
  /** Where they meet. An encoder needs nothing from its stage. */
  Pairing<Outlet, Object> PAIRING = new Pairing<>();

  FrameWriter writer();

  /** Hands on any frames that are held. */
  default void drain() {}
}
