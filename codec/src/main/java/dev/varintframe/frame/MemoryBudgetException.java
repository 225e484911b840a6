package dev.varintframe.frame;

import io.netty.handler.codec.TooLongFrameException;

/**
 * Reports that a frame needed more memory than its {@link MemoryBudget} had left. The decoder skips
 * that frame, and continues with the next one. The peer may have done nothing wrong, because other
 * connections use the same budget.
 */
public final class MemoryBudgetException extends TooLongFrameException {
  private static final long serialVersionUID = 1L;

  MemoryBudgetException(String message) {
    super(message);
  }
}
