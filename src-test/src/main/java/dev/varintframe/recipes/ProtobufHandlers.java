package dev.varintframe.recipes;

import com.google.protobuf.CodedOutputStream;
import com.google.protobuf.MessageLite;
import com.google.protobuf.Parser;
import dev.varintframe.frame.BatchingVarIntFrameEncoder;
import dev.varintframe.frame.Framing;
import dev.varintframe.frame.ParsingVarIntFrameDecoder;
import io.netty.channel.ChannelPipeline;

/**
 * Replaces all four of Netty's protobuf handlers. Add {@code protobuf-java} to your project, and
 * call {@code addProtobuf(pipeline, Any.parser())} with the parser of your own type. The next
 * handler then receives messages, and you can write messages. A builder is not a {@link
 * MessageLite}, so call {@code build()} before you write.
 *
 * <p>If a frame cannot be parsed, {@code exceptionCaught} receives a {@code DecoderException} whose
 * cause is protobuf's own exception, and the next frame is decoded as usual.
 *
 * <p>You can keep the messages, because {@code parseFrom} copies every string and bytes field. Do
 * not prevent that copy with {@code UnsafeByteOperations.unsafeWrap} or {@code
 * enableAliasing(true)}. A message would then point into memory that is used again after the parser
 * returns.
 */
public final class ProtobufHandlers {
  private static final ThreadLocal<byte[]> SCRATCH =
      ThreadLocal.withInitial(() -> new byte[16_384]);

  private ProtobufHandlers() {}

  /**
   * Copies each message through one array for each thread. Use this by default. The copy pays off,
   * because protobuf-java 4.36 is much faster on an array than on Netty's direct buffers.
   */
  public static void addProtobuf(ChannelPipeline pipeline, Parser<? extends MessageLite> parser) {
    Framing framing = Framing.protobuf();
    pipeline.addLast(
        new ParsingVarIntFrameDecoder(
            framing,
            frame -> {
              int size = frame.readableBytes();
              byte[] bytes = scratch(size);
              frame.readBytes(bytes, 0, size);
              return parser.parseFrom(bytes, 0, size);
            }),
        new BatchingVarIntFrameEncoder(
            framing,
            MessageLite.class,
            (message, out) -> {
              int size = message.getSerializedSize();
              byte[] bytes = scratch(size);
              message.writeTo(CodedOutputStream.newInstance(bytes, 0, size));
              out.writeBytes(bytes, 0, size);
            }));
  }

  /**
   * Parses each message in the read's buffer, and serialises each directly into the batch. For
   * messages with many small fields this can be slower than Netty's own handlers, so measure it
   * before you choose it.
   */
  public static void addInPlace(ChannelPipeline pipeline, Parser<? extends MessageLite> parser) {
    Framing framing = Framing.protobuf();
    pipeline.addLast(
        new ParsingVarIntFrameDecoder(framing, frame -> parser.parseFrom(frame.nioBuffer())),
        new BatchingVarIntFrameEncoder(
            framing,
            MessageLite.class,
            (message, out) -> {
              int size = message.getSerializedSize();
              CodedOutputStream coded =
                  CodedOutputStream.newInstance(out.ensureWritable(size).nioBuffer(0, size));
              message.writeTo(coded);
              coded.flush();
              out.writerIndex(size);
            }));
  }

  private static byte[] scratch(int size) {
    return size <= 16_384 ? SCRATCH.get() : new byte[size];
  }
}
