package dev.varintframe.frame;

import dev.varintframe.internal.MemoryAccount;

/**
 * A limit on the memory that the unfinished frames of many connections hold together. Create one
 * for your server. Every decoder whose {@linkplain Framing#withMemoryBudget framing has it} shares
 * it, on any thread.
 *
 * <pre>
 * static final Framing FRAMING = Framing.defaults().withMemoryBudget(new MemoryBudget(256L &lt;&lt; 20));
 * </pre>
 *
 * <p>A frame is charged for the buffers that hold it while it arrives, and never for the length
 * that its prefix claims. A frame that arrives in one read costs nothing. The charge ends when the
 * frame is delivered or refused, or when its decoder is closed or removed.
 *
 * <p>If a frame needs more than is left, the decoder fires a {@link MemoryBudgetException}, skips
 * that frame, and continues with the next one. Nothing ever waits for memory. A payload of up to 8
 * KiB is never refused, so ordinary peers are still served while others use up the budget.
 *
 * <p>A peer that stalls keeps its share, so also set {@linkplain Framing#withFrameDeadline a
 * deadline}. That does not run while a {@link BackPressureHandler} holds the decoder, so such a
 * channel needs a write timeout too.
 */
public final class MemoryBudget {
  final MemoryAccount account;

  /**
   * Creates a budget of the given number of bytes.
   *
   * @throws IllegalArgumentException if that number is negative
   */
  public MemoryBudget(long bytes) {
    if (bytes < 0) {
      throw new IllegalArgumentException(
          "A memory budget must not be negative, but is " + bytes + ".");
    }
    account = new MemoryAccount(bytes);
  }

  /**
   * Returns how many bytes are charged now. The small frames that are never refused count too, so
   * this can exceed the budget.
   */
  public long usedBytes() {
    return account.used();
  }

  @Override
  public String toString() {
    return "MemoryBudget[" + account.used() + " of " + account.limit + " bytes used]";
  }
}
