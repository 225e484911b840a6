package dev.varintframe.minecraft;

import dev.varintframe.frame.EncodedFrames;
import dev.varintframe.frame.Framing;
import dev.varintframe.internal.Internals;
import dev.varintframe.internal.write.FrameWriter;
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
 * Immutable options for Minecraft's packet compression, and the calls that switch it.
 *
 * <pre>
 * Compression.defaults().apply(pipeline, 256);
 *
 * below the threshold:  | length | 00          | packet      |
 * from the threshold:   | length | packet size | zlib stream |
 * </pre>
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

  /** {@link Zlib#preferred()} at level 6, packets of up to 8,388,608 bytes, and no budget. */
  public static Compression defaults() {
    return DEFAULTS;
  }

  /**
   * Forces a library.
   *
   * @throws IllegalStateException if it is not available
   */
  public Compression withZlib(Zlib library) {
    Throwable failure = library.loadFailure();
    if (failure != null) {
      throw new IllegalStateException(
          library + " is not available; it needs com.fulcrumgenomics:jlibdeflate: " + failure,
          failure);
    }
    return with(
        copy -> {
          copy.zlib = library;
          copy.engine = null;
        });
  }

  /**
   * Uses a compressor of your own in place of a library. The factory gets the level. Connections
   * whose options have the same factory and level share engines, of which there are only as many as
   * threads have needed at once.
   */
  public Compression withEngine(IntFunction<? extends ZlibEngine> factory) {
    Objects.requireNonNull(factory, "factory");
    return with(copy -> copy.engine = factory);
  }

  /** Sets the effort, from 0 (none) to 9 (smallest output). As in zlib, -1 means the default, 6. */
  public Compression withLevel(int effort) {
    int level = effort == -1 ? DEFAULT_LEVEL : effort;
    requireRange("level", level, 9);
    return with(copy -> copy.level = level);
  }

  /** Limits a packet's uncompressed size, inclusive, in both directions. At most 1 GiB. */
  public Compression withMaxInflatedLength(int bytes) {
    requireRange("maxInflatedLength", bytes, LARGEST_LIMIT);
    return withMaxInboundLength(bytes).withMaxOutboundLength(bytes);
  }

  /** As {@link #withMaxInflatedLength}, for the packets that are received. */
  public Compression withMaxInboundLength(int bytes) {
    requireRange("maxInboundLength", bytes, LARGEST_LIMIT);
    return with(copy -> copy.maxInbound = bytes);
  }

  /** As {@link #withMaxInflatedLength}, for the packets that are sent. */
  public Compression withMaxOutboundLength(int bytes) {
    requireRange("maxOutboundLength", bytes, LARGEST_LIMIT);
    return with(copy -> copy.maxOutbound = bytes);
  }

  /** Sets whether a compressed packet that is smaller than the threshold is an error. */
  public Compression withBelowThresholdRefused(boolean refused) {
    return with(copy -> copy.belowThresholdRefused = refused);
  }

  /** Sets whether a plain packet of at least the threshold is an error. */
  public Compression withPlainAboveThresholdRefused(boolean refused) {
    return with(copy -> copy.plainAboveThresholdRefused = refused);
  }

  /**
   * Sets whether a zlib stream that gives exactly the claimed size, but stops before its end, is an
   * error. Some servers send such streams, and the game takes them. They have no checksum.
   */
  public Compression withUnfinishedStreamRefused(boolean refused) {
    return with(copy -> copy.unfinishedStreamRefused = refused);
  }

  /**
   * Limits the bytes that one connection may have inflated each second; 0 is no limit. Up to one
   * second's worth can be spent at once, so the budget must exceed the largest packet. A packet
   * costs its inflated size or its compressed one, whichever is larger.
   */
  public Compression withInflateBudget(long bytesPerSecond) {
    return withInflateBudget(bytesPerSecond, bytesPerSecond);
  }

  /**
   * As {@link #withInflateBudget(long)}, but up to {@code burst} bytes can be saved up and spent at
   * once. Only the burst must exceed the largest packet, so the steady rate can be lower. A
   * connection starts with a whole burst.
   */
  public Compression withInflateBudget(long bytesPerSecond, long burst) {
    requireRange("inflateBudget", bytesPerSecond, Long.MAX_VALUE);
    requireRange("inflateBurst", burst, Long.MAX_VALUE);
    if (bytesPerSecond > 0 && burst == 0) {
      throw new IllegalArgumentException(
          "a burst of 0 would allow no packet; for no limit, give a rate of 0");
    }
    return with(
        copy -> {
          copy.inflateBudget = bytesPerSecond;
          copy.inflateBurst = burst;
        });
  }

  /**
   * Sets whether {@link CompressionEncoder} passes on each packet as a plain {@link ByteBuf}, for
   * another prepender or a handler that wants bytes. That costs a buffer for each packet.
   */
  public Compression withByteBufOutput(boolean bytes) {
    return with(copy -> copy.byteBufOutput = bytes);
  }

  /** Sets the names under which {@link #apply} adds its handlers, for plug-ins to find them by. */
  public Compression withHandlerNames(String decoder, String encoder) {
    HandlerNames.requireDistinct(decoder, Objects.requireNonNull(encoder, "encoder"));
    return with(
        copy -> {
          copy.decoderName = decoder;
          copy.encoderName = encoder;
        });
  }

  /** The library that these options use, unless they have {@linkplain #withEngine an engine}. */
  public Zlib zlib() {
    return options.zlib != null ? options.zlib : Zlib.preferred();
  }

  /** See {@link #withLevel}. */
  public int level() {
    return options.level;
  }

  /** The larger of the two directions' limits. See {@link #withMaxInflatedLength}. */
  public int maxInflatedLength() {
    return Math.max(options.maxInbound, options.maxOutbound);
  }

  /** See {@link #withMaxInboundLength}. */
  public int maxInboundLength() {
    return options.maxInbound;
  }

  /** See {@link #withMaxOutboundLength}. */
  public int maxOutboundLength() {
    return options.maxOutbound;
  }

  /** See {@link #withBelowThresholdRefused}. */
  public boolean belowThresholdRefused() {
    return options.belowThresholdRefused;
  }

  /** See {@link #withPlainAboveThresholdRefused}. */
  public boolean plainAboveThresholdRefused() {
    return options.plainAboveThresholdRefused;
  }

  /** See {@link #withUnfinishedStreamRefused}. */
  public boolean unfinishedStreamRefused() {
    return options.unfinishedStreamRefused;
  }

  /** See {@link #withInflateBudget}. */
  public long inflateBudget() {
    return options.inflateBudget;
  }

  /** See {@link #withInflateBudget(long, long)}. */
  public long inflateBurst() {
    return options.inflateBurst;
  }

  /** See {@link #withByteBufOutput}. */
  public boolean byteBufOutput() {
    return options.byteBufOutput;
  }

  /**
   * Turns compression on with these options or, with a negative threshold, turns it off. It adds a
   * {@link CompressionDecoder} and a {@link CompressionEncoder} right behind the frame decoder and
   * encoder, or replaces or removes those that are there. No other handler moves.
   *
   * <p>It applies to the very next frame in each direction, with every kind of frame decoder and
   * encoder, also when a parser calls it. A change of threshold fires a {@link CompressionChanged}.
   *
   * @throws IllegalStateException if the caller is not on the channel's event loop, where alone the
   *     next frame is well defined; if the pipeline lacks a frame decoder or encoder, or has a
   *     streaming one; or if a name is taken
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
   * As {@link #apply}, but changes only the threshold: the handlers stay, with their names and
   * options. With a negative threshold they pass everything unchanged.
   *
   * @throws IllegalStateException if the caller is not on the channel's event loop, or there are no
   *     handlers to turn on
   */
  public static void setThreshold(ChannelPipeline pipeline, int threshold) {
    new CompressionSwitch(pipeline, "setThreshold").setThreshold(threshold);
  }

  /**
   * Returns the pipeline's threshold, or -1 while compression is off. That is also the answer once
   * a closed channel has lost its handlers. Any thread may call it.
   */
  public static int threshold(ChannelPipeline pipeline) {
    return CompressionSwitch.threshold(pipeline);
  }

  /**
   * Compresses and frames packets once, to be written to many channels. One with another threshold
   * converts them again. It releases the packets, as a write does, and throws what the encoders
   * would fail that write with. Any thread may call it.
   */
  public EncodedFrames encode(Framing framing, int threshold, ByteBuf... packets) {
    if (threshold < 0) {
      return framing.encode(packets);
    }
    FrameWriter frames = (FrameWriter) Objects.requireNonNull(Internals.of(framing));
    CompressionSettings settings = settings();
    EnginePool engines = settings.joinEngines();
    PacketReader reader = new PacketReader(settings, threshold, false, null);
    try {
      PacketWriter writer = new PacketWriter(settings, threshold, engines);
      Object[] messages =
          Arrays.stream(packets)
              .map(
                  packet ->
                      frames.isFlushMarker(packet)
                          ? packet
                          : UnframedPacket.of(packet, null, writer))
              .toArray();
      return (EncodedFrames) frames.encodeAll(messages, reader);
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
      throw new IllegalArgumentException(option + " must be 0 to " + max + ", but is " + value);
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
