package dev.varintframe.minecraft;

import dev.varintframe.internal.write.Serialization;
import dev.varintframe.internal.write.Staged;
import io.netty.buffer.ByteBuf;
import io.netty.util.IllegalReferenceCountException;
import io.netty.util.ReferenceCountUtil;
import io.netty.util.ReferenceCounted;
import org.jspecify.annotations.Nullable;

/**
 * A message on its way from a {@link CompressionEncoder} to the frame encoder, which gives it the
 * buffer to write itself to. Once released it can carry another, so a packet allocates nothing.
 */
sealed class Packet extends Staged permits BufferPacket {
  final PacketWriter writer;
  private final Thread owner = Thread.currentThread();
  private @Nullable Object message;
  private @Nullable Serialization how;
  private boolean free = true;

  Packet(PacketWriter writer) {
    this.writer = writer;
  }

  Packet another() {
    return new Packet(writer);
  }

  /** Takes over a message, and returns the packet that carries it: this one if it is free. */
  final Packet carry(Object content, @Nullable Serialization serialization) {
    if (!free || !owner.equals(Thread.currentThread())) {
      return another().carry(content, serialization);
    }
    free = false;
    revive();
    return fill(content, serialization);
  }

  @Override
  public int sizeHint() {
    return writer.sizeHint(message(), how);
  }

  @Override
  public void writeTo(ByteBuf out) {
    writer.write(message(), how, out);
  }

  @Override
  public ReferenceCounted touch(Object hint) {
    ReferenceCountUtil.touch(message, hint);
    return this;
  }

  @Override
  protected void deallocate() {
    Object done = message();
    message = null;
    // Only the owner's thread may learn that it is free, since nothing orders the others' writes.
    free = owner.equals(Thread.currentThread());
    if (how != null) {
      how.release(done);
    } else {
      ((ByteBuf) done).release();
    }
  }

  @SuppressWarnings("ReferenceEquality") // Spares the collector's write barrier.
  private Packet fill(Object content, @Nullable Serialization serialization) {
    message = content;
    if (how != serialization) {
      how = serialization;
    }
    return this;
  }

  final Object message() {
    if (message == null) {
      throw new IllegalReferenceCountException(0);
    }
    return message;
  }
}
