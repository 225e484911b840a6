package dev.varintframe.minecraft;

import dev.varintframe.frame.BatchingVarIntFrameEncoder;
import dev.varintframe.frame.ParsingVarIntFrameDecoder;
import dev.varintframe.frame.SerializingVarIntFrameEncoder;
import dev.varintframe.frame.VarIntFrameDecoder;
import dev.varintframe.frame.VarIntFrameEncoder;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelPipeline;
import io.netty.handler.codec.TooLongFrameException;
import org.jspecify.annotations.Nullable;

/**
 * Immutable options for Minecraft's packet compression, and the call that switches it.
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
  private static final Compression DEFAULTS =
      new Compression(null, DEFAULT_LEVEL, DEFAULT_LIMIT, false, 0);

  /** Null until one is forced, so that forcing the JDK never loads native code. */
  private final @Nullable Zlib zlib;

  private final int level;
  private final int maxInflatedLength;
  private final boolean belowThresholdRefused;
  private final long inflateBudget;

  private Compression(
      @Nullable Zlib zlib,
      int level,
      int maxInflatedLength,
      boolean belowThresholdRefused,
      long inflateBudget) {
    this.zlib = zlib;
    this.level = level;
    this.maxInflatedLength = maxInflatedLength;
    this.belowThresholdRefused = belowThresholdRefused;
    this.inflateBudget = inflateBudget;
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
    return new Compression(library, level, maxInflatedLength, belowThresholdRefused, inflateBudget);
  }

  /** Sets the effort, from 0 (none) to 9 (smallest output). */
  public Compression withLevel(int effort) {
    requireRange("level", effort, 9);
    return new Compression(zlib, effort, maxInflatedLength, belowThresholdRefused, inflateBudget);
  }

  /** Limits a packet's uncompressed size, inclusive, in both directions. At most 1 GiB. */
  public Compression withMaxInflatedLength(int bytes) {
    requireRange("maxInflatedLength", bytes, LARGEST_LIMIT);
    return new Compression(zlib, level, bytes, belowThresholdRefused, inflateBudget);
  }

  /** Sets whether a compressed packet that is smaller than the threshold is an error. */
  public Compression withBelowThresholdRefused(boolean refused) {
    return new Compression(zlib, level, maxInflatedLength, refused, inflateBudget);
  }

  /**
   * Limits the bytes that one connection may have inflated each second; 0 is no limit. Up to one
   * second's worth can be spent at once, so the budget must exceed the largest packet.
   */
  public Compression withInflateBudget(long bytesPerSecond) {
    requireRange("inflateBudget", bytesPerSecond, Long.MAX_VALUE);
    return new Compression(zlib, level, maxInflatedLength, belowThresholdRefused, bytesPerSecond);
  }

  /** The library that these options use. */
  public Zlib zlib() {
    return zlib != null ? zlib : Zlib.preferred();
  }

  /** See {@link #withLevel}. */
  public int level() {
    return level;
  }

  /** See {@link #withMaxInflatedLength}. */
  public int maxInflatedLength() {
    return maxInflatedLength;
  }

  /** See {@link #withBelowThresholdRefused}. */
  public boolean belowThresholdRefused() {
    return belowThresholdRefused;
  }

  /** See {@link #withInflateBudget}. */
  public long inflateBudget() {
    return inflateBudget;
  }

  /**
   * Turns compression on, changes it or, with a negative threshold, turns it off. It adds a {@link
   * CompressionDecoder} and a {@link CompressionEncoder} right behind the frame decoder and
   * encoder, or replaces or removes those that are there. No other handler moves.
   *
   * <p>It applies to the very next frame in each direction.
   *
   * @throws IllegalStateException if the caller is not on the channel's event loop, where alone the
   *     next frame is well defined; or if the pipeline lacks a frame decoder or encoder, or has one
   *     that parses or serialises in place and so leaves no place for compression
   */
  public void apply(ChannelPipeline pipeline, int threshold) {
    Channel channel = pipeline.channel();
    if (channel.isRegistered() && !channel.eventLoop().inEventLoop()) {
      throw new IllegalStateException("apply() must be called on the channel's event loop");
    }
    if (threshold < 0) {
      remove(pipeline);
    } else {
      install(pipeline, threshold);
    }
  }

  void requireWithinLimit(long size) {
    if (size > maxInflatedLength) {
      throw new TooLongFrameException(
          "packet of "
              + size
              + " bytes uncompressed exceeds the limit of "
              + maxInflatedLength
              + "; raise it with Compression.withMaxInflatedLength");
    }
  }

  private void install(ChannelPipeline pipeline, int threshold) {
    ChannelHandlerContext decoder = pipeline.context(VarIntFrameDecoder.class);
    ChannelHandlerContext plain = pipeline.context(VarIntFrameEncoder.class);
    ChannelHandlerContext encoder =
        plain != null ? plain : pipeline.context(BatchingVarIntFrameEncoder.class);
    if (decoder == null
        || encoder == null
        || decoder.handler() instanceof ParsingVarIntFrameDecoder
        || encoder.handler() instanceof SerializingVarIntFrameEncoder) {
      throw new IllegalStateException(
          "compression needs a plain VarIntFrameDecoder and a plain or batching frame encoder, but"
              + " the pipeline has "
              + pipeline.toMap().values().stream().map(h -> h.getClass().getName()).toList());
    }
    put(decoder, new CompressionDecoder(this, threshold));
    put(encoder, new CompressionEncoder(this, threshold));
  }

  private static void put(ChannelHandlerContext framing, ChannelHandler handler) {
    ChannelPipeline pipeline = framing.pipeline();
    ChannelHandlerContext present = pipeline.context(handler.getClass());
    if (present == null) {
      pipeline.addAfter(framing.name(), null, handler);
    } else {
      pipeline.replace(present.name(), present.name(), handler);
    }
  }

  private static void remove(ChannelPipeline pipeline) {
    if (pipeline.get(CompressionDecoder.class) != null) {
      pipeline.remove(CompressionDecoder.class);
    }
    if (pipeline.get(CompressionEncoder.class) != null) {
      pipeline.remove(CompressionEncoder.class);
    }
  }

  private static void requireRange(String option, long value, long max) {
    if (value < 0 || value > max) {
      throw new IllegalArgumentException(option + " must be 0 to " + max + ", but is " + value);
    }
  }
}
