/** Varint length-prefixed framing for Netty. */
module dev.varintframe {
  requires transitive io.netty.buffer;
  requires transitive io.netty.codec;
  requires transitive io.netty.common;
  requires transitive io.netty.transport;
  requires static org.jspecify;

  exports dev.varintframe.frame;
  exports dev.varintframe.minecraft;
  exports dev.varintframe.number;
}
