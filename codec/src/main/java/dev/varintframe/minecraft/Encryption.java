package dev.varintframe.minecraft;

import dev.varintframe.frame.VarIntFrameDecoder;
import dev.varintframe.internal.OurHandlers;
import dev.varintframe.internal.cipher.Cfb8;
import dev.varintframe.internal.cipher.Decryptor;
import dev.varintframe.internal.cipher.Encryptor;
import dev.varintframe.internal.write.FrameSink;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelPipeline;
import java.util.List;

/**
 * Minecraft's cipher: AES/CFB8, with the shared secret as both key and initial vector. Key exchange
 * and authentication are the host's.
 *
 * <pre>
 * Encryption.apply(pipeline, sharedSecret);
 *
 * socket --&gt; "decrypt" --&gt; frame decoder
 * socket &lt;-- "encrypt" &lt;-- frame encoder
 * </pre>
 *
 * <p>Each goes right in front of its frame handler. Without a frame encoder of ours, "encrypt" goes
 * first in the pipeline. A message that reaches it and is not a buffer fails its write.
 *
 * <p>The handlers take any kind of buffer, and change one only if nobody else can see it. A write
 * can no longer be cancelled once it is encrypted. If it then fails, the channel is closed, since
 * the peer could not decrypt what follows.
 */
public final class Encryption {
  private Encryption() {}

  /**
   * Starts the cipher in both directions. What was written before goes out plain, flushed or not.
   * Every byte behind the current frame is decrypted, also in the same read or behind a pause.
   *
   * @throws IllegalArgumentException unless the secret has 16 bytes
   * @throws IllegalStateException if encryption is on already or one of its names is taken; if the
   *     pipeline has no {@link VarIntFrameDecoder}; or if the caller or a frame handler is not on
   *     the channel's event loop
   */
  public static void apply(ChannelPipeline pipeline, byte[] sharedSecret) {
    apply(pipeline, sharedSecret, "decrypt", "encrypt");
  }

  /** As {@link #apply(ChannelPipeline, byte[])}, with the names that a host's plug-ins expect. */
  public static void apply(
      ChannelPipeline pipeline, byte[] sharedSecret, String decoderName, String encoderName) {
    HandlerNames.requireDistinct(decoderName, encoderName);
    if (sharedSecret.length != Cfb8.BLOCK) {
      throw new IllegalArgumentException(
          "the shared secret must have 16 bytes, but has " + sharedSecret.length);
    }
    ChannelHandlerContext decoder = checkedDecoder(pipeline, List.of(decoderName, encoderName));
    List<OurHandlers.Entry> encoders =
        OurHandlers.at(pipeline, pipeline.names()).stream()
            .filter(entry -> entry.machinery() instanceof FrameSink)
            .toList();
    if (!encoders.stream().allMatch(encoder -> encoder.ctx().executor().inEventLoop())) {
      throw new IllegalStateException(
          "encryption needs the frame encoder on the channel's event loop");
    }
    Encryptor encryptor = new Encryptor(Cfb8.encrypting(sharedSecret, sharedSecret));
    Decryptor decryptor = new Decryptor(Cfb8.decrypting(sharedSecret, sharedSecret));
    for (int i = encoders.size() - 1; i >= 0; i--) {
      ((FrameSink) encoders.get(i).machinery()).drain();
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
      throw new IllegalStateException("the channel is closed, and has lost its handlers");
    }
    if (!channel.isRegistered() || !channel.eventLoop().inEventLoop()) {
      throw new IllegalStateException("apply() must be called on the channel's event loop");
    }
    if (pipeline.get(Encryptor.class) != null || pipeline.get(Decryptor.class) != null) {
      throw new IllegalStateException("encryption is on already, and cannot start twice");
    }
    for (String name : newNames) {
      HandlerNames.requireFree(pipeline, name, null, "");
    }
    ChannelHandlerContext decoder = pipeline.context(VarIntFrameDecoder.class);
    if (decoder == null || !decoder.executor().inEventLoop()) {
      throw new IllegalStateException(
          "encryption needs a VarIntFrameDecoder on the channel's event loop, since only that knows"
              + " where the current frame ends");
    }
    return decoder;
  }
}
