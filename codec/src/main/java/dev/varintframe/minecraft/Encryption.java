package dev.varintframe.minecraft;

import dev.varintframe.frame.VarIntFrameDecoder;
import dev.varintframe.internal.cipher.Cfb8;
import dev.varintframe.internal.cipher.Decryptor;
import dev.varintframe.internal.cipher.Encryptor;
import dev.varintframe.internal.pipeline.OurHandlers;
import dev.varintframe.internal.write.EncoderPart;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelPipeline;
import java.util.List;

/**
 * Minecraft's cipher, which is AES/CFB8 with the shared secret as both the key and the initial
 * vector. It uses the JDK's AES, and works with every frame decoder and encoder. The key exchange
 * and authentication are up to your application.
 *
 * <pre>
 * Encryption.apply(pipeline, sharedSecret);
 *
 * socket --&gt; "decrypt" --&gt; frame decoder
 * socket &lt;-- "encrypt" &lt;-- frame encoder
 * </pre>
 *
 * <p>Each of the two handlers is added just before its frame handler, closer to the socket. If the
 * pipeline has no frame encoder of this library, "encrypt" is added first in the pipeline. A write
 * fails if it reaches "encrypt" and is not a buffer.
 *
 * <p>The handlers accept any kind of buffer. They only change a buffer in place if nothing else
 * refers to it. A write cannot be cancelled once it has been encrypted. If it fails after that, the
 * channel is closed, because the peer could not decrypt the bytes that follow.
 */
public final class Encryption {
  private Encryption() {}

  /**
   * Turns encryption on in both directions. Everything that you wrote before this call is sent
   * unencrypted, even if you have not flushed it yet. Every byte after the current frame is
   * decrypted, even if it has been read already.
   *
   * @throws IllegalArgumentException if the secret does not have 16 bytes
   * @throws IllegalStateException if encryption is on already, if a handler name is taken, if the
   *     pipeline has no {@link VarIntFrameDecoder}, or if the caller or a frame handler is not on
   *     the channel's event loop
   */
  public static void apply(ChannelPipeline pipeline, byte[] sharedSecret) {
    apply(pipeline, sharedSecret, "decrypt", "encrypt");
  }

  /**
   * Does the same as {@link #apply(ChannelPipeline, byte[])}, but gives the handlers these names,
   * so that plug-ins can find them.
   */
  public static void apply(
      ChannelPipeline pipeline, byte[] sharedSecret, String decoderName, String encoderName) {
    HandlerNames.requireDistinct(decoderName, encoderName);
    if (sharedSecret.length != Cfb8.BLOCK) {
      throw new IllegalArgumentException(
          "The shared secret must have 16 bytes, but has " + sharedSecret.length + ".");
    }
    ChannelHandlerContext decoder = checkedDecoder(pipeline, List.of(decoderName, encoderName));
    List<OurHandlers.Found<EncoderPart>> encoders = OurHandlers.all(pipeline, EncoderPart.class);
    if (!encoders.stream().allMatch(encoder -> encoder.ctx().executor().inEventLoop())) {
      throw new IllegalStateException(
          "Encryption needs the frame encoder to run on the channel's event loop.");
    }
    Encryptor encryptor = new Encryptor(Cfb8.encrypting(sharedSecret, sharedSecret));
    Decryptor decryptor = new Decryptor(Cfb8.decrypting(sharedSecret, sharedSecret));
    for (int i = encoders.size() - 1; i >= 0; i--) {
      encoders.get(i).part().drain();
    }
    if (encoders.isEmpty()) {
      pipeline.addFirst(encoderName, encryptor);
    } else {
      pipeline.addBefore(encoders.get(0).ctx().name(), encoderName, encryptor);
    }
    ((VarIntFrameDecoder) decoder.handler()).addUpstream(decoderName, decryptor);
  }

  private static ChannelHandlerContext checkedDecoder(
      ChannelPipeline pipeline, List<String> newNames) {
    Channel channel = pipeline.channel();
    if (!channel.isOpen() && pipeline.get(VarIntFrameDecoder.class) == null) {
      throw new IllegalStateException("The channel is closed, and Netty has removed its handlers.");
    }
    if (!channel.isRegistered() || !channel.eventLoop().inEventLoop()) {
      throw new IllegalStateException("apply() must be called on the channel's event loop.");
    }
    if (pipeline.get(Encryptor.class) != null || pipeline.get(Decryptor.class) != null) {
      throw new IllegalStateException("Encryption is on already, and cannot be started twice.");
    }
    for (String name : newNames) {
      HandlerNames.requireFree(pipeline, name, null, "");
    }
    ChannelHandlerContext decoder = pipeline.context(VarIntFrameDecoder.class);
    if (decoder == null || !decoder.executor().inEventLoop()) {
      throw new IllegalStateException(
          "Encryption needs a VarIntFrameDecoder that runs on the channel's event loop, because only the decoder knows where the current frame ends.");
    }
    return decoder;
  }
}
