package dev.varintframe.minecraft;

import io.netty.handler.codec.DecoderException;

/** A packet was dropped because it would overspend {@link Compression#withInflateBudget}. */
public final class InflateBudgetException extends DecoderException {
  private static final long serialVersionUID = 1L;

  InflateBudgetException(int size, long left, long bytesPerSecond) {
    super(
        "packet would inflate to "
            + size
            + " bytes, but only "
            + left
            + " are left of the budget of "
            + bytesPerSecond
            + " a second; raise it with Compression.withInflateBudget");
  }
}
