package dev.varintframe.recipes;

import static dev.varintframe.recipes.RollingMove.NEW;
import static dev.varintframe.recipes.RollingMove.OLD;

import dev.varintframe.frame.Framing;
import dev.varintframe.frame.VarIntFrameDecoder;
import dev.varintframe.frame.VarIntFrameEncoder;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.ByteToMessageDecoder;
import java.util.List;

/**
 * Accepts both framings of a {@link RollingMove} on one port. Add it in place of the decoder and
 * the encoder. A big-endian length starts with {@code 00} unless it is large, and a varint only
 * does if the frame is empty. So the first byte tells the two apart, provided that all of this is
 * true:
 *
 * <ul>
 *   <li>The client sends first. The server has no encoder until then, so it must not write.
 *   <li>Neither framing has a header, so the first byte belongs to the prefix.
 *   <li>The first prefix from a new client is not 0. Without a length adjustment, that means that
 *       its first frame is not empty.
 *   <li>The old length field is big-endian. A little-endian one can start with any byte.
 *   <li>The first prefix from an old client is at most 0, 255, 65,535 or 16,777,215, for a field of
 *       1, 2, 3 or 4 bytes. With 8 bytes, it can be any length.
 * </ul>
 */
public final class FramingDetector extends ByteToMessageDecoder {
  @Override
  protected void decode(ChannelHandlerContext ctx, ByteBuf in, List<Object> out) {
    Framing framing = in.getByte(in.readerIndex()) == 0 ? OLD : NEW;
    ctx.pipeline().addAfter(ctx.name(), "frame-encoder", new VarIntFrameEncoder(framing));
    ctx.pipeline().replace(this, "frame-decoder", new VarIntFrameDecoder(framing));
  }
}
