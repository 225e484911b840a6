package dev.varintframe.frame;

import dev.varintframe.internal.FrameFormat;
import dev.varintframe.internal.FrameRun;
import dev.varintframe.internal.RunSummary;
import io.netty.buffer.ByteBuf;
import java.util.function.Consumer;

/** Gives a {@link FrameRun} its public face. */
final class DefaultEncodedFrames extends FrameRun implements EncodedFrames {
  private final Framing framing;

  DefaultEncodedFrames(ByteBuf content, Framing framing, RunSummary summary, int length) {
    super(content, framing.format(), summary, length);
    this.framing = framing;
  }

  @Override
  public Framing framing() {
    return framing;
  }

  @Override
  public int compressionThreshold() {
    return summary().threshold();
  }

  @Override
  public void forEachFrame(int maxFrameLength, Consumer<ByteBuf> consumer) {
    framing
        .withMaxFrameLength(maxFrameLength)
        .withMaxSkippedFrames(Integer.MAX_VALUE)
        .split(content(), consumer);
  }

  @Override
  public DefaultEncodedFrames copy() {
    return holding(content().copy());
  }

  @Override
  public DefaultEncodedFrames duplicate() {
    return holding(content().duplicate());
  }

  @Override
  public DefaultEncodedFrames retainedDuplicate() {
    return holding(content().retainedDuplicate());
  }

  @Override
  public DefaultEncodedFrames replace(ByteBuf content) {
    // A decoder's limit can be raised above its framing's.
    int limit = Math.max(summary().largestPayload(), framing.maxFrameLength());
    FrameFormat format = framing.withMaxFrameLength(limit).format();
    return (DefaultEncodedFrames) measure(content, format, compressionThreshold());
  }

  @Override
  public DefaultEncodedFrames retain() {
    return retain(1);
  }

  @Override
  public DefaultEncodedFrames retain(int increment) {
    super.retain(increment);
    return this;
  }

  @Override
  public DefaultEncodedFrames touch() {
    super.touch();
    return this;
  }

  @Override
  public DefaultEncodedFrames touch(Object hint) {
    super.touch(hint);
    return this;
  }

  private DefaultEncodedFrames holding(ByteBuf sameBytes) {
    return new DefaultEncodedFrames(sameBytes, framing, summary(), length());
  }
}
