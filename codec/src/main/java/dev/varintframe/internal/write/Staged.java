package dev.varintframe.internal.write;

import dev.varintframe.frame.FrameContent;
import io.netty.util.AbstractReferenceCounted;

/**
 * A message as a stage passes it on. It is never given to a user's serialiser, whatever its type.
 */
public abstract class Staged extends AbstractReferenceCounted implements FrameContent {}
