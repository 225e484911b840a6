package dev.varintframe.internal.read;

/**
 * Decides when a request for a read goes to the transport. It only keeps state, and its caller
 * makes the requests.
 *
 * <p>From a pause until the queued input has been decoded, requests are held. A request that is
 * made while auto-read is on is never remembered, because Netty forgets it too when auto-read goes
 * off.
 *
 * <pre>
 * state            meaning                              a request *   a message  at the release
 * IDLE             no request is open                   REQUESTED
 * REQUESTED        a request has brought nothing yet                  IDLE
 * HELD             paused, and no request is open       HELD_REQUEST             read if auto-read is on
 * HELD_UNANSWERED  paused while REQUESTED               HELD_REQUEST  HELD       REQUESTED
 * HELD_REQUEST     paused, and the application asked                             read
 *                                                       * with auto-read off
 * </pre>
 *
 * <p>The decoder makes a request of its own in one case. With auto-read off, an application that
 * was given nothing will not ask again. So if a read cycle has ended, and nothing was delivered
 * since it began, the decoder asks. A pause does not end a cycle.
 */
final class ReadControl {
  private enum State {
    IDLE,
    REQUESTED,

    HELD,
    HELD_UNANSWERED,
    HELD_REQUEST
  }

  private enum Cycle {
    /** No bytes have arrived since the last cycle was settled. */
    NONE,
    OPEN,
    /** {@code channelReadComplete} has arrived, though the bytes before it may still be queued. */
    ENDED
  }

  private State state = State.IDLE;
  private Cycle cycle = Cycle.NONE;
  private int delivered;

  /** Whether no request has passed, and no input has come, since a pause stopped the transport. */
  private boolean transportStopped;

  // Whether the two events at the end of input have arrived, though they may still be queued.
  private boolean inputShutDown;
  private boolean allInputRead;

  /** If auto-read was on then, no handler in front was holding messages back. */
  private boolean autoReadAtShutdown;

  boolean isHolding() {
    return state != State.IDLE && state != State.REQUESTED;
  }

  boolean isInCycle() {
    return cycle == Cycle.OPEN;
  }

  /** Whether the transport has been asked for the peer's next bytes. */
  boolean isReading(boolean autoRead) {
    return state == State.REQUESTED || (state == State.IDLE && autoRead);
  }

  boolean isInputShutDown() {
    return inputShutDown;
  }

  boolean isAllInputRead() {
    return allInputRead;
  }

  void inputShutDown(boolean autoRead) {
    inputShutDown = true;
    autoReadAtShutdown = autoRead;
  }

  void allInputRead() {
    allInputRead = true;
  }

  /** Whether the transport may be reading although requests are held. */
  boolean mustStopTransport(boolean autoRead) {
    return isHolding() && autoRead && !transportStopped && !inputShutDown;
  }

  void transportStopped() {
    transportStopped = true;
  }

  /** Notes a request for a read, and returns whether it passes now. */
  boolean request(boolean autoRead) {
    if (!isHolding()) {
      transportStopped = false;
      state = autoRead ? State.IDLE : State.REQUESTED;
      if (cycle == Cycle.ENDED) {
        cycle = Cycle.NONE;
      }
      return true;
    }
    if (!autoRead) {
      state = State.HELD_REQUEST;
    } else if (state == State.HELD_UNANSWERED) {
      state = State.HELD;
    }
    return false;
  }

  void messageArrived(boolean isBytes) {
    transportStopped = false;
    // A handler in front can answer a request at once, before the last cycle has ended.
    if (isBytes && (cycle != Cycle.OPEN || state == State.REQUESTED)) {
      cycle = Cycle.OPEN;
      delivered = 0;
    }
    if (state == State.REQUESTED) {
      state = State.IDLE;
    } else if (state == State.HELD_UNANSWERED) {
      state = State.HELD;
    }
  }

  void readCompleteArrived() {
    transportStopped = false;
    if (cycle == Cycle.OPEN) {
      cycle = Cycle.ENDED;
    }
  }

  /** Called just before the application is given something. */
  void delivering() {
    delivered++;
  }

  /** Takes back the last {@link #delivering}, because that frame turned out to be bad or empty. */
  void dropped() {
    delivered = Math.max(0, delivered - 1);
  }

  /** Called when all queued bytes are decoded. It returns whether the decoder itself must ask. */
  boolean finishCycle(boolean autoRead) {
    if (cycle != Cycle.ENDED || isHolding()) {
      return false;
    }
    cycle = Cycle.NONE;
    return delivered == 0 && !autoRead;
  }

  /** Starts to hold requests, or goes on doing so. */
  void hold() {
    if (state == State.REQUESTED) {
      state = State.HELD_UNANSWERED;
    } else if (state == State.IDLE) {
      state = State.HELD;
    }
  }

  /** Stops holding requests, and returns whether one is owed. */
  boolean release(boolean autoRead) {
    State held = state;
    if (held == State.HELD_UNANSWERED) {
      state = State.REQUESTED;
      return false;
    }
    state = State.IDLE;
    // Auto-read may have brought all the input that there will be.
    boolean inputExhausted = allInputRead && autoReadAtShutdown;
    return held == State.HELD_REQUEST || finishCycle(autoRead) || (autoRead && !inputExhausted);
  }
}
