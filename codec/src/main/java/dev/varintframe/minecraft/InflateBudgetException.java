package dev.varintframe.minecraft;

import io.netty.handler.codec.DecoderException;

/** A packet was dropped because it would overspend {@link Compression#withInflateBudget}. */
public final class InflateBudgetException extends DecoderException {
  private static final long serialVersionUID = 1L;

  InflateBudgetException(String message) {
    super(message);
  }
}
