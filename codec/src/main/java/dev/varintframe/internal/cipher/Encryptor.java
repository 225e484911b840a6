package dev.varintframe.internal.cipher;

import dev.varintframe.internal.write.UnframedPacket;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.ChannelPromise;
import io.netty.handler.codec.EncoderException;
import io.netty.util.ReferenceCountUtil;
import java.nio.channels.ClosedChannelException;
import org.jspecify.annotations.Nullable;

/** Encrypts every outbound buffer, and closes the channel if encrypted bytes are lost. */
public final class Encryptor extends ChannelOutboundHandlerAdapter {
  private final Cfb8 cipher;

  /** Why bytes that were encrypted did not leave. After that, nothing may. */
  private @Nullable Throwable lost;

  public Encryptor(Cfb8 cipher) {
    this.cipher = cipher;
  }

  @Override
  public void write(ChannelHandlerContext ctx, Object message, ChannelPromise promise) {
    if (!(message instanceof ByteBuf plain)) {

      ReferenceCountUtil.release(message);
      throw refuse(message);
    }
    if (!plain.isReadable()) {
      ctx.write(message, promise);
    } else if (lost != null) {
      plain.release();
      promise.tryFailure(new ClosedChannelException().initCause(lost));
    } else if (promise.setUncancellable()) {
      ctx.write(cipher.apply(ctx.alloc(), plain, true), guarded(ctx, promise));
    } else {
      plain.release();
    }
  }

  private static EncoderException refuse(Object message) {
    if (message instanceof UnframedPacket) {
      return new EncoderException(
          "CompressionEncoder needs a VarIntFrameEncoder or BatchingVarIntFrameEncoder between it and the cipher; for another prepender, use Compression.withByteBufOutput(true)");
    }
    return new EncoderException(
        "a " + message.getClass().getName() + " would go out unencrypted; write its bytes instead");
  }

  /** A promise of our own, so that we know of a loss before any listener can write again. */
  private ChannelPromise guarded(ChannelHandlerContext ctx, ChannelPromise promise) {
    ChannelFutureListener relay =
        write -> {
          Throwable cause = write.cause();
          if (cause == null) {
            promise.trySuccess();
            return;
          }
          boolean first = lost == null;
          lost = first ? cause : lost;
          promise.tryFailure(cause);
          // Past the decoder, as after any failed write, so that it costs no received frame.
          ChannelHandlerContext front = ctx.pipeline().firstContext();
          if (first && front != null) {
            front.close();
          }
        };
    return ctx.newPromise().addListener(relay);
  }
}
