package dev.varintframe.internal.write;

import dev.varintframe.frame.FrameContent;
import io.netty.util.IllegalReferenceCountException;
import io.netty.util.ReferenceCounted;

/**
 * A message as a stage passes it on. It is never given to a user's serialiser, whatever its type.
 * Its count is not atomic, since a write belongs to one handler at a time.
 */
public abstract class Staged implements FrameContent, ReferenceCounted {
  private int references = 1;

  /** Called at the last release. */
  protected abstract void deallocate();

  /** Gives a released instance one reference again. */
  protected final void revive() {
    references = 1;
  }

  @Override
  public final int refCnt() {
    return references;
  }

  @Override
  public ReferenceCounted retain() {
    return retain(1);
  }

  @Override
  public ReferenceCounted retain(int increment) {
    if (references == 0) {
      throw new IllegalReferenceCountException(0, increment);
    }
    references += increment;
    return this;
  }

  @Override
  public final boolean release() {
    return release(1);
  }

  @Override
  public final boolean release(int decrement) {
    if (decrement > references) {
      throw new IllegalReferenceCountException(references, -decrement);
    }
    references -= decrement;
    if (references > 0) {
      return false;
    }
    deallocate();
    return true;
  }

  @Override
  public ReferenceCounted touch() {
    return touch(this);
  }
}
