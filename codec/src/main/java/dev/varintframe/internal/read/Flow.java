package dev.varintframe.internal.read;

/** Whether a decoder may deliver. Any handler can change that, so it is asked after each frame. */
final class Flow {
  private enum State {
    OPEN,
    /** A handler closed the channel, or it has gone inactive. Bytes are released unread. */
    CLOSED,
    /** Removed from its pipeline. Bytes are handed on. */
    REMOVED,
    REMOVED_AND_CLOSED
  }

  private State state = State.OPEN;
  private volatile boolean paused;

  boolean isOn() {
    return state == State.OPEN && !paused;
  }

  /** A pause means nothing once the decoder is closed or removed. */
  boolean isPaused() {
    return state == State.OPEN && paused;
  }

  boolean isClosed() {
    return state == State.CLOSED || state == State.REMOVED_AND_CLOSED;
  }

  boolean isRemoved() {
    return state == State.REMOVED || state == State.REMOVED_AND_CLOSED;
  }

  /** The one call that may come from any thread. */
  void setPaused(boolean paused) {
    this.paused = paused;
  }

  void close() {
    state = isRemoved() ? State.REMOVED_AND_CLOSED : State.CLOSED;
  }

  void remove() {
    state = isClosed() ? State.REMOVED_AND_CLOSED : State.REMOVED;
  }
}
