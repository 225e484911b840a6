package dev.varintframe.minecraft;

import dev.varintframe.frame.EncodedFrames;
import dev.varintframe.frame.Framing;
import dev.varintframe.internal.pipeline.OurHandlers;
import dev.varintframe.internal.write.FrameWriter;
import dev.varintframe.internal.write.PayloadWriter;
import dev.varintframe.internal.write.UnframedPacket;
import dev.varintframe.internal.zlib.CompressionSettings;
import dev.varintframe.internal.zlib.EnginePool;
import dev.varintframe.internal.zlib.PacketReader;
import dev.varintframe.internal.zlib.PacketWriter;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelPipeline;
import java.util.Arrays;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/**
 * Minecraft's packet compression. An instance is an immutable set of options, and {@link #apply}
 * turns compression on with them.
 *
 * <pre>
 * Compression.defaults().apply(pipeline, 256);
 *
 * below the threshold:  | length | 00          | packet      |
 * from the threshold:   | length | packet size | zlib stream |
 * </pre>
 *
 * <p>The field after the frame's length is the <i>data length</i>. It is 0 for a plain packet, and
 * the inflated size for a compressed one. That size is checked before anything is allocated, and
 * the packet must inflate to exactly that size.
 */
public final class Compression {
  private static final int DEFAULT_LEVEL = 6;
  private static final int DEFAULT_LIMIT = 8 << 20;
  private static final int LARGEST_LIMIT = 1 << 30;
  private static final Compression DEFAULTS = new Compression(new Options());

  private final Options options;

  private Compression(Options options) {
    this.options = options;
  }

  /**
   * Returns the default options. They use {@link Zlib#preferred()} at level 6, allow packets of up
   * to 8 MiB, and have no inflate budget.
   */
  public static Compression defaults() {
    return DEFAULTS;
  }

  /**
   * Chooses the zlib library, in place of the fastest one that is available.
   *
   * @throws IllegalStateException if that library is not available
   */
  public Compression withZlib(Zlib library) {
    Throwable failure = library.loadFailure();
    if (failure != null) {
      throw new IllegalStateException(
          library
              + " is not available, because com.fulcrumgenomics:jlibdeflate could not be loaded: "
              + failure,
          failure);
    }
    return with(
        copy -> {
          copy.zlib = library;
          copy.engine = null;
        });
  }

  /**
   * Uses your own compressor in place of a library. The factory receives the compression level.
   * Connections share engines if their options have the same factory and level. An engine is only
   * created when all the others are in use.
   */
  public Compression withEngine(IntFunction<? extends ZlibEngine> factory) {
    Objects.requireNonNull(factory, "factory");
    return with(copy -> copy.engine = factory);
  }

  /**
   * Sets the compression level, from 0 (no compression) to 9 (smallest output). As in zlib, -1
   * means the default, which is 6.
   */
  public Compression withLevel(int effort) {
    int level = effort == -1 ? DEFAULT_LEVEL : effort;
    requireRange("level", level, 9);
    return with(copy -> copy.level = level);
  }

  /**
   * Sets the largest uncompressed size of a packet, in both directions. The value can be up to 1
   * GiB.
   */
  public Compression withMaxInflatedLength(int bytes) {
    requireRange("maxInflatedLength", bytes, LARGEST_LIMIT);
    return withMaxInboundLength(bytes).withMaxOutboundLength(bytes);
  }

  /** Sets the largest uncompressed size of a packet that is received, up to 1 GiB. */
  public Compression withMaxInboundLength(int bytes) {
    requireRange("maxInboundLength", bytes, LARGEST_LIMIT);
    return with(copy -> copy.maxInbound = bytes);
  }

  /** Sets the largest uncompressed size of a packet that is sent, up to 1 GiB. */
  public Compression withMaxOutboundLength(int bytes) {
    requireRange("maxOutboundLength", bytes, LARGEST_LIMIT);
    return with(copy -> copy.maxOutbound = bytes);
  }

  /**
   * Sets whether to refuse a compressed packet that is smaller than the threshold. By default it is
   * accepted.
   */
  public Compression withBelowThresholdRefused(boolean refused) {
    return with(copy -> copy.belowThresholdRefused = refused);
  }

  /**
   * Sets whether to refuse a plain packet that is as large as the threshold or larger. By default
   * it is accepted.
   */
  public Compression withPlainAboveThresholdRefused(boolean refused) {
    return with(copy -> copy.plainAboveThresholdRefused = refused);
  }

  /**
   * Sets whether to refuse a zlib stream that has no end marker, and so no checksum. Some servers
   * send these and the game accepts them, so they are accepted by default. Such a stream must still
   * inflate to exactly the size that it claims.
   */
  public Compression withUnfinishedStreamRefused(boolean refused) {
    return with(copy -> copy.unfinishedStreamRefused = refused);
  }

  /**
   * Limits how many bytes are inflated for one connection each second. The default, 0, means no
   * limit. A packet costs its inflated size or its compressed size, whichever is larger. At most
   * one second's budget can be spent at once, so choose a value above the size of the largest
   * packet.
   *
   * <p>This is the defence against small packets that inflate to large ones. A limit on the
   * compression ratio would not work, because ordinary chunks inflate to several hundred times
   * their size.
   */
  public Compression withInflateBudget(long bytesPerSecond) {
    return withInflateBudget(bytesPerSecond, bytesPerSecond);
  }

  /**
   * Sets an {@linkplain #withInflateBudget(long) inflate budget} of which up to {@code burst} bytes
   * can be saved up and spent at once. A connection starts with a whole burst. Only the burst has
   * to exceed the size of the largest packet, so the rate can be lower. The burst must also cover
   * all that an honest peer sends while you are not reading.
   */
  public Compression withInflateBudget(long bytesPerSecond, long burst) {
    requireRange("inflateBudget", bytesPerSecond, Long.MAX_VALUE);
    requireRange("inflateBurst", burst, Long.MAX_VALUE);
    if (bytesPerSecond > 0 && burst == 0) {
      throw new IllegalArgumentException(
          "A burst of 0 would allow no packet at all. To turn the budget off, set a rate of 0.");
    }
    return with(
        copy -> {
          copy.inflateBudget = bytesPerSecond;
          copy.inflateBurst = burst;
        });
  }

  /**
   * Sets whether {@link CompressionEncoder} writes each packet as a plain {@link ByteBuf}. Turn
   * this on if the next outbound handler is another library's prepender, or any other handler that
   * expects bytes. It costs one more buffer for each packet.
   *
   * <p>Without this library's frame handlers, you add the two compression handlers by hand, and the
   * pipeline cannot send {@link EncodedFrames}. A threshold of -1 leaves compression off until you
   * call {@link #setThreshold}.
   *
   * <pre>
   * pipeline.addLast(prepender, new CompressionEncoder(options, -1), new CompressionDecoder(options, -1));
   * </pre>
   */
  public Compression withByteBufOutput(boolean bytes) {
    return with(copy -> copy.byteBufOutput = bytes);
  }

  /**
   * Sets the names that {@link #apply} gives its handlers, so that plug-ins can find them. By
   * default, Netty chooses them.
   */
  public Compression withHandlerNames(String decoder, String encoder) {
    HandlerNames.requireDistinct(decoder, Objects.requireNonNull(encoder, "encoder"));
    return with(
        copy -> {
          copy.decoderName = decoder;
          copy.encoderName = encoder;
        });
  }

  /**
   * Returns the library that these options use. It is ignored if you have set {@linkplain
   * #withEngine an engine}.
   */
  public Zlib zlib() {
    return options.zlib != null ? options.zlib : Zlib.preferred();
  }

  /** Returns the setting of {@link #withLevel}. */
  public int level() {
    return options.level;
  }

  /** Returns the larger of {@link #maxInboundLength} and {@link #maxOutboundLength}. */
  public int maxInflatedLength() {
    return Math.max(options.maxInbound, options.maxOutbound);
  }

  /** Returns the setting of {@link #withMaxInboundLength}. */
  public int maxInboundLength() {
    return options.maxInbound;
  }

  /** Returns the setting of {@link #withMaxOutboundLength}. */
  public int maxOutboundLength() {
    return options.maxOutbound;
  }

  /** Returns the setting of {@link #withBelowThresholdRefused}. */
  public boolean belowThresholdRefused() {
    return options.belowThresholdRefused;
  }

  /** Returns the setting of {@link #withPlainAboveThresholdRefused}. */
  public boolean plainAboveThresholdRefused() {
    return options.plainAboveThresholdRefused;
  }

  /** Returns the setting of {@link #withUnfinishedStreamRefused}. */
  public boolean unfinishedStreamRefused() {
    return options.unfinishedStreamRefused;
  }

  /** Returns the setting of {@link #withInflateBudget}. */
  public long inflateBudget() {
    return options.inflateBudget;
  }

  /** Returns the setting of {@link #withInflateBudget(long, long)}. */
  public long inflateBurst() {
    return options.inflateBurst;
  }

  /** Returns the setting of {@link #withByteBufOutput}. */
  public boolean byteBufOutput() {
    return options.byteBufOutput;
  }

  /**
   * Turns compression on with these options. A negative threshold turns it off.
   *
   * <p>This adds a {@link CompressionDecoder} right after the frame decoder, and a {@link
   * CompressionEncoder} right after the frame encoder. If the pipeline has them already, they are
   * replaced, or removed for a negative threshold. No other handler moves. Of several frame
   * decoders or encoders, the one that is closest to the socket counts.
   *
   * <p>The change applies to the very next frame in each direction, even if it is in the same read
   * or you call this from a parser. Packets that you wrote earlier are sent as they were, even if
   * you have not flushed them yet. You must call it on the event loop, because only there is it
   * clear which frame is the next one. If the threshold changes, a {@link CompressionChanged} event
   * is fired.
   *
   * @throws IllegalStateException if the caller is not on the channel's event loop, if the pipeline
   *     has no frame decoder or no frame encoder, if it has a streaming one or one whose framing
   *     keeps its prefix or strips bytes, or if a handler name is taken
   */
  public void apply(ChannelPipeline pipeline, int threshold) {
    CompressionSwitch change = new CompressionSwitch(pipeline, "apply");
    if (threshold < 0) {
      change.remove();
    } else {
      change.install(this, threshold, options.decoderName, options.encoderName);
    }
  }

  /**
   * Changes only the threshold. Unlike {@link #apply}, this keeps the handlers, with their names
   * and options. With a negative threshold, they forward everything unchanged.
   *
   * @throws IllegalStateException if the caller is not on the channel's event loop, or if the
   *     threshold is not negative and the pipeline has no compression handlers
   */
  public static void setThreshold(ChannelPipeline pipeline, int threshold) {
    new CompressionSwitch(pipeline, "setThreshold").setThreshold(threshold);
  }

  /**
   * Returns the pipeline's threshold, or -1 if compression is off. It also returns -1 after Netty
   * has removed the handlers of a closed channel. Any thread may call this method.
   */
  public static int threshold(ChannelPipeline pipeline) {
    return CompressionSwitch.threshold(pipeline);
  }

  /**
   * Compresses and frames packets once, so that they can be written to many channels. A channel
   * with another threshold has to convert them, so call this once for each threshold that your
   * players have.
   *
   * <p>This method releases the packets. If one cannot be encoded, it throws the exception that
   * would have failed its write. Any thread may call it.
   */
  public EncodedFrames encode(Framing framing, int threshold, ByteBuf... packets) {
    if (threshold < 0) {
      return framing.encode(packets);
    }
    FrameWriter frames = Objects.requireNonNull(OurHandlers.partOf(framing, FrameWriter.class));
    CompressionSettings settings = settings();
    EnginePool engines = settings.joinEngines();
    PacketReader reader = new PacketReader(settings, threshold, false, null);
    try {
      PayloadWriter plain = PayloadWriter.FOR_BUFFERS;
      PayloadWriter payloadWriter =
          plain.with(new PacketWriter(settings, threshold, engines), plain);
      Object[] messages =
          Arrays.stream(packets)
              .map(
                  packet ->
                      frames.isFlushMarker(packet)
                          ? packet
                          : UnframedPacket.of(packet, payloadWriter))
              .toArray();
      return (EncodedFrames) frames.runs.encodeAll(messages, reader);
    } finally {
      reader.close();
      engines.leave();
    }
  }

  CompressionSettings settings() {
    return new CompressionSettings(
        options.engine != null ? options.engine : zlib().factory(),
        options.level,
        options.maxInbound,
        options.maxOutbound,
        options.belowThresholdRefused,
        options.plainAboveThresholdRefused,
        options.unfinishedStreamRefused);
  }

  private Compression with(Consumer<Options> change) {
    Options copy = options.copy();
    change.accept(copy);
    return new Compression(copy);
  }

  private static void requireRange(String option, long value, long max) {
    if (value < 0 || value > max) {
      throw new IllegalArgumentException(
          option + " must be 0 to " + max + ", but is " + value + ".");
    }
  }

  /** Changed only between {@link #copy} and the constructor that takes it. */
  private static final class Options implements Cloneable {
    /** Null until one is forced, so that forcing the JDK never loads native code. */
    @Nullable Zlib zlib;

    @Nullable IntFunction<? extends ZlibEngine> engine;
    int level = DEFAULT_LEVEL;
    int maxInbound = DEFAULT_LIMIT;
    int maxOutbound = DEFAULT_LIMIT;
    boolean belowThresholdRefused;
    boolean plainAboveThresholdRefused;
    boolean unfinishedStreamRefused;
    long inflateBudget;
    long inflateBurst;
    boolean byteBufOutput;
    @Nullable String decoderName;
    @Nullable String encoderName;

    Options copy() {
      try {
        return (Options) clone();
      } catch (CloneNotSupportedException e) {
        throw new AssertionError(e);
      }
    }
  }
}
