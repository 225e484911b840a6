package dev.varintframe.internal.write;

/** A frame encoder, as compression and the cipher see it. */
public interface EncoderPart {
  FrameWriter writer();

  /** Writes any buffered frames to the next handler, without flushing. */
  default void drain() {}
}
