package dev.varintframe.minecraft;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufHolder;

/** A {@link Packet} that carries a buffer, whose size Netty's water marks and shapers can see. */
final class BufferPacket extends Packet implements ByteBufHolder {
  BufferPacket(PacketWriter writer) {
    super(writer);
  }

  @Override
  BufferPacket another() {
    return new BufferPacket(writer);
  }

  @Override
  public ByteBuf content() {
    return (ByteBuf) message();
  }

  @Override
  public BufferPacket copy() {
    return replace(content().copy());
  }

  /** With a reference of its own, since a packet's last release lets go of its buffer. */
  @Override
  public BufferPacket duplicate() {
    return retainedDuplicate();
  }

  @Override
  public BufferPacket retainedDuplicate() {
    return replace(content().retainedDuplicate());
  }

  @Override
  public BufferPacket replace(ByteBuf content) {
    return (BufferPacket) another().carry(content, null);
  }

  @Override
  public BufferPacket retain() {
    return retain(1);
  }

  @Override
  public BufferPacket retain(int increment) {
    super.retain(increment);
    return this;
  }

  @Override
  public BufferPacket touch() {
    return touch(this);
  }

  @Override
  public BufferPacket touch(Object hint) {
    super.touch(hint);
    return this;
  }
}
