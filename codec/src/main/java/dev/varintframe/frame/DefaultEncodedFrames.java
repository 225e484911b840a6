package dev.varintframe.frame;

import dev.varintframe.internal.FrameRun;
import dev.varintframe.internal.FrameVisitor;
import dev.varintframe.internal.RunSummary;
import dev.varintframe.internal.read.MessageSplitter;
import io.netty.buffer.ByteBuf;

/** Gives a {@link FrameRun} its public face. */
final class DefaultEncodedFrames extends FrameRun implements EncodedFrames {
  private final Framing framing;

  DefaultEncodedFrames(ByteBuf content, Framing framing, RunSummary summary, int length) {
    super(content, framing.format(), summary, length);
    this.framing = framing;
  }

  /** A decoder's limit can be raised above its framing's. */
  @Override
  public Framing framing() {
    int limit = summary().limit();
    return limit > framing.maxFrameLength() ? framing.withMaxFrameLength(limit) : framing;
  }

  @Override
  public int compressionThreshold() {
    return summary().threshold();
  }

  @Override
  public int frameCount() {
    return summary().frameCount();
  }

  @Override
  public long packetBytes() {
    return summary().packetBytes();
  }

  @Override
  public void forEachFrame(FrameVisitor visitor) {
    Framing lenient = framing();
    if (lenient.maxSkippedFrames() != Integer.MAX_VALUE) {
      lenient = lenient.withMaxSkippedFrames(Integer.MAX_VALUE);
    }
    MessageSplitter.visit(lenient.parser(), content(), visitor);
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
    return (DefaultEncodedFrames) measure(content, framing().format(), summary().emptyCopy());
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
