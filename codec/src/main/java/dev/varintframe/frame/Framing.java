package dev.varintframe.frame;

import dev.varintframe.internal.FrameFormat;
import dev.varintframe.internal.Internals;
import dev.varintframe.internal.LengthField;
import dev.varintframe.internal.read.MessageSplitter;
import dev.varintframe.internal.read.PrefixParser;
import dev.varintframe.internal.write.FrameWriter;
import dev.varintframe.number.VarIntFormat;
import io.netty.buffer.ByteBuf;
import java.nio.ByteOrder;
import java.time.Duration;
import java.util.Objects;
import java.util.function.Consumer;

/**
 * An immutable description of a wire format, shared by both directions.
 *
 * <pre>
 * Framing login = Framing.minecraft().withMaxFrameLength(1024);
 *
 * on the wire:      | header (often none) | prefix | payload |
 * in the pipeline:  | header (often none) | payload |
 * </pre>
 *
 * <p>Start from a preset. Each {@code with} method returns a copy, or throws {@link
 * IllegalArgumentException} if the options would contradict each other.
 */
public final class Framing {
  /** What a payload of no bytes means. */
  public enum EmptyFrames {
    /** It is a frame like any other. */
    DELIVER,
    /** The encoder writes it and the decoder passes over it. */
    SKIP,
    /** The encoder fails the write and the decoder reports a corrupt stream. */
    REFUSE
  }

  private static final int DEFAULT_LIMIT = 8 << 20;
  private static final int UNSET = -1;
  private static final int WIDEST_PREFIX = 10;
  private static final int LONGEST_HEADER = 255;
  private static final Duration LONGEST_DEADLINE = Duration.ofNanos(Long.MAX_VALUE);

  private static final Framing DEFAULTS = new Framing(new Options());
  private static final Framing PROTOBUF = DEFAULTS.withMaxPrefixBytes(10);
  private static final Framing MINECRAFT =
      DEFAULTS.withMaxPrefixBytes(3).withEmptyFrames(EmptyFrames.SKIP).withContiguousOutput(true);
  private static final Framing MULTIFORMATS =
      DEFAULTS.withMaxPrefixBytes(9).withPaddingAccepted(false);
  private static final Framing MQTT = DEFAULTS.withMaxPrefixBytes(4).withHeaderLength(1);

  static {
    Internals.expose(Framing.class, framing -> framing.writer);
  }

  private final Options options;

  // What follows from the options is worked out here, and shared by every connection.
  private final FrameFormat format;
  private final PrefixParser parser;
  private final FrameWriter writer;

  private Framing(Options options) {
    this.options = options;
    int fixed = options.fixedPrefixBytes;
    requireRange("maxPrefixBytes", options.maxPrefixBytes, 1, WIDEST_PREFIX);
    requireRange("headerLength", options.headerLength, 0, LONGEST_HEADER);
    requireRange(
        "fixedPrefixBytes", fixed, 0, Math.min(options.maxPrefixBytes, options.field.maxSize()));
    if (fixed > 1 && !options.paddingAccepted) {
      throw new IllegalArgumentException(
          "a fixed prefix of " + fixed + " bytes is padded, but this framing refuses padding");
    }
    int width = fixed > 0 ? fixed : options.maxPrefixBytes;
    int shortest = Math.max(0, options.lengthAdjustment);
    long longest =
        Math.min(
            largestPrefix(options.field, width) + options.lengthAdjustment,
            Integer.MAX_VALUE - (options.varIntHeader ? WIDEST_PREFIX : options.headerLength));
    int maxFrameLength =
        options.limit == UNSET ? (int) Math.min(DEFAULT_LIMIT, longest) : options.limit;
    if (maxFrameLength < shortest || maxFrameLength > longest) {
      throw new IllegalArgumentException(
          String.format(
              "maxFrameLength is %s, but a %s prefix of %s bytes with a length adjustment of %s"
                  + " carries payloads of %s to %s bytes",
              maxFrameLength, options.field, width, options.lengthAdjustment, shortest, longest));
    }
    format =
        new FrameFormat(
            options.field,
            options.maxPrefixBytes,
            isFixedWidth() ? 0 : fixed,
            options.paddingAccepted,
            options.headerLength,
            options.varIntHeader,
            options.lengthAdjustment,
            maxFrameLength,
            options.emptyFrames == EmptyFrames.SKIP,
            options.emptyFrames == EmptyFrames.REFUSE,
            options.maxSkippedFrames,
            options.contiguousOutput,
            options.frameDeadline,
            options.maxFrameRate,
            options.maxFrameBurst,
            (content, summary) ->
                new DefaultEncodedFrames(content, this, summary, content.readableBytes()));
    parser = new PrefixParser(format);
    writer = new FrameWriter(format);
  }

  /** An unsigned LEB128 prefix of 1 to 5 bytes and a limit of 8 MiB. Also .NET's strings. */
  public static Framing defaults() {
    return DEFAULTS;
  }

  /** Delimited protobuf messages: as {@link #defaults}, with a prefix of up to 10 bytes. */
  public static Framing protobuf() {
    return PROTOBUF;
  }

  /**
   * Minecraft: Java Edition: up to 3 prefix bytes and 2,097,151 of payload. It skips empty frames,
   * and has contiguous output for the sake of ciphers.
   */
  public static Framing minecraft() {
    return MINECRAFT;
  }

  /** Multiformats and libp2p: a prefix of up to 9 bytes, in its shortest form only. */
  public static Framing multiformats() {
    return MULTIFORMATS;
  }

  /** MQTT: one header byte, which stays in the frame, then a prefix of up to 4 bytes. */
  public static Framing mqtt() {
    return MQTT;
  }

  /** As {@link #fixedWidth(int, ByteOrder)}, big-endian. */
  public static Framing fixedWidth(int bytes) {
    return fixedWidth(bytes, ByteOrder.BIG_ENDIAN);
  }

  /**
   * An unsigned length field of 1, 2, 3, 4 or 8 bytes, in place of a varint. These are the bytes of
   * Netty's {@code LengthFieldPrepender} and {@code LengthFieldBasedFrameDecoder}.
   *
   * <pre>
   * wire | 00 00 00 02 | 41 42 |  &lt;--&gt;  frame | 41 42 |
   * </pre>
   *
   * <p>The limit is 8 MiB, or the most that the field can express. The options that describe a
   * varint throw {@link IllegalArgumentException} on this framing.
   */
  public static Framing fixedWidth(int bytes, ByteOrder order) {
    if ((bytes < 1 || bytes > Integer.BYTES) && bytes != Long.BYTES) {
      throw new IllegalArgumentException("a fixed width must be 1, 2, 3, 4 or 8, but is " + bytes);
    }
    boolean bigEndian = Objects.requireNonNull(order, "order").equals(ByteOrder.BIG_ENDIAN);
    return DEFAULTS.with(
        copy -> {
          copy.field = new LengthField.FixedWidth(bytes, bigEndian);
          copy.maxPrefixBytes = bytes;
          copy.fixedPrefixBytes = bytes;
        });
  }

  /**
   * Limits the payload, in both directions. The header and the prefix do not count. Until this is
   * called, the limit is 8 MiB or the most that the prefix can express, whichever is less.
   */
  public Framing withMaxFrameLength(int bytes) {
    requireRange("maxFrameLength", bytes, 0, Integer.MAX_VALUE);
    return with(copy -> copy.limit = bytes);
  }

  /** Sets how the prefix is written. A negative length is corrupt in every format. */
  public Framing withPrefixFormat(VarIntFormat format) {
    requireVarInt("withPrefixFormat");
    return with(
        copy -> copy.field = new LengthField.VarInt(Objects.requireNonNull(format, "format")));
  }

  /** Sets the widest prefix, from 1 to 10 bytes. */
  public Framing withMaxPrefixBytes(int bytes) {
    requireVarInt("withMaxPrefixBytes");
    return with(copy -> copy.maxPrefixBytes = bytes);
  }

  /** Sets whether the decoder takes a prefix that is longer than its value needs. */
  public Framing withPaddingAccepted(boolean accepted) {
    requireVarInt("withPaddingAccepted");
    return with(copy -> copy.paddingAccepted = accepted);
  }

  /** Makes the encoder pad every prefix to this width. With 0 it writes the shortest. */
  public Framing withFixedPrefixBytes(int bytes) {
    requireVarInt("withFixedPrefixBytes");
    return with(copy -> copy.fixedPrefixBytes = bytes);
  }

  /** Sets what an empty payload means. */
  public Framing withEmptyFrames(EmptyFrames policy) {
    return with(copy -> copy.emptyFrames = Objects.requireNonNull(policy, "policy"));
  }

  /** Sets how many bytes, up to 255, stand before the prefix. They start each frame's buffer. */
  public Framing withHeaderLength(int bytes) {
    return with(
        copy -> {
          copy.headerLength = bytes;
          copy.varIntHeader = false;
        });
  }

  /**
   * Makes the header one value of up to 64 bits, in the prefix's format and under its rules for
   * width and padding, as in libp2p's mplex. It replaces a header of fixed length.
   *
   * <pre>
   * wire | 82 01 | 02 | 42 43 |  &lt;--&gt;  frame | 82 01 | 42 43 |
   * </pre>
   */
  public Framing withVarIntHeader() {
    requireVarInt("withVarIntHeader");
    return with(
        copy -> {
          copy.headerLength = 0;
          copy.varIntHeader = true;
        });
  }

  /**
   * Makes more than this many skipped frames in a row a corrupt stream. Skipped frames cause no
   * event, so no handler behind the decoder could limit them. Empty compressed packets count too.
   * The default, {@link Integer#MAX_VALUE}, is no limit.
   */
  public Framing withMaxSkippedFrames(int frames) {
    requireRange("maxSkippedFrames", frames, 0, Integer.MAX_VALUE);
    return with(copy -> copy.maxSkippedFrames = frames);
  }

  /**
   * Sets whether every frame leaves an encoder in one contiguous buffer of the encoder's own, as a
   * cipher needs that takes {@code memoryAddress()} or works in place. Otherwise a payload above 8
   * KiB is passed on uncopied, in a composite buffer.
   */
  public Framing withContiguousOutput(boolean contiguous) {
    return with(copy -> copy.contiguousOutput = contiguous);
  }

  /**
   * Sets what is added to the prefix's value to give the payload's length: 4 for a checksum that
   * the prefix does not count, or a negative number if the prefix counts more than follows it.
   */
  public Framing withLengthAdjustment(int bytes) {
    return with(copy -> copy.lengthAdjustment = bytes);
  }

  /**
   * Limits the time from a frame's first byte to its last. Only time in which the channel was being
   * read counts, so a pause or auto-read being off does not use it up. When it passes, the decoder
   * reports a {@link FrameDeadlineException} and closes the channel. The default, zero, is no
   * deadline.
   */
  public Framing withFrameDeadline(Duration deadline) {
    if (deadline.isNegative() || deadline.compareTo(LONGEST_DEADLINE) > 0) {
      throw new IllegalArgumentException(
          "frameDeadline must be zero to 292 years, but is " + deadline);
    }
    return with(copy -> copy.frameDeadline = deadline);
  }

  /**
   * Limits how fast a peer may send frames: {@code perSecond} steadily, and up to {@code burst} at
   * once. Every frame counts, whether it is delivered, parsed, skipped, refused or forwarded. At
   * the first frame too many, the decoder reports a {@link FrameRateException} and closes the
   * channel. A backlog that built up while the channel was not being read is allowed on top of the
   * burst.
   *
   * <p>The default, a rate of 0, is no limit. The encoders and {@link #split} ignore it.
   */
  public Framing withMaxFrameRate(int perSecond, int burst) {
    requireRange("maxFrameRate", perSecond, 0, Integer.MAX_VALUE);
    requireRange("maxFrameBurst", burst, Math.min(1, perSecond), Integer.MAX_VALUE);
    return with(
        copy -> {
          copy.maxFrameRate = perSecond;
          copy.maxFrameBurst = burst;
        });
  }

  /**
   * Lends each frame of a message, such as a datagram, to the consumer, which must retain what it
   * keeps. The message's bytes, indexes and reference count stay as they are. At a fault it throws,
   * after the frames that came whole before it; offsets count from the reader index.
   *
   * @throws io.netty.handler.codec.CorruptedFrameException if a prefix is against the rules, or the
   *     message ends inside a frame
   * @throws io.netty.handler.codec.TooLongFrameException if a frame is above the limit
   */
  public void split(ByteBuf message, Consumer<? super ByteBuf> consumer) {
    MessageSplitter.split(parser, message, Objects.requireNonNull(consumer, "consumer"));
  }

  /**
   * Frames payloads once, to be written to many channels. One with compression converts them again.
   * It releases the payloads, as a write does, and throws what an encoder would fail that write
   * with.
   */
  public EncodedFrames encode(ByteBuf... payloads) {
    return (EncodedFrames) writer.encodeAll(payloads, null);
  }

  /** See {@link #withMaxFrameLength}. */
  public int maxFrameLength() {
    return format.maxFrameLength();
  }

  /**
   * Whether this framing began with {@link #fixedWidth}. Its width is then {@link
   * #fixedPrefixBytes}.
   */
  public boolean isFixedWidth() {
    return options.field instanceof LengthField.FixedWidth;
  }

  /**
   * See {@link #fixedWidth(int, ByteOrder)}.
   *
   * @throws IllegalStateException unless this framing has a fixed width
   */
  public ByteOrder byteOrder() {
    if (options.field instanceof LengthField.FixedWidth fixed) {
      return fixed.bigEndian() ? ByteOrder.BIG_ENDIAN : ByteOrder.LITTLE_ENDIAN;
    }
    throw new IllegalStateException("a varint prefix has no byte order; see prefixFormat()");
  }

  /**
   * See {@link #withPrefixFormat}.
   *
   * @throws IllegalStateException if this framing has a fixed width
   */
  public VarIntFormat prefixFormat() {
    if (options.field instanceof LengthField.VarInt varInt) {
      return varInt.format();
    }
    throw new IllegalStateException("a fixed-width prefix has no varint format; see byteOrder()");
  }

  /** See {@link #withMaxPrefixBytes}. */
  public int maxPrefixBytes() {
    return options.maxPrefixBytes;
  }

  /** See {@link #withPaddingAccepted}. */
  public boolean paddingAccepted() {
    return options.paddingAccepted;
  }

  /** See {@link #withFixedPrefixBytes}. */
  public int fixedPrefixBytes() {
    return options.fixedPrefixBytes;
  }

  /** See {@link #withEmptyFrames}. */
  public EmptyFrames emptyFrames() {
    return options.emptyFrames;
  }

  /** See {@link #withHeaderLength}. */
  public int headerLength() {
    return options.headerLength;
  }

  /** See {@link #withVarIntHeader}. */
  public boolean hasVarIntHeader() {
    return options.varIntHeader;
  }

  /** See {@link #withMaxSkippedFrames}. */
  public int maxSkippedFrames() {
    return options.maxSkippedFrames;
  }

  /** See {@link #withContiguousOutput}. */
  public boolean contiguousOutput() {
    return options.contiguousOutput;
  }

  /** See {@link #withLengthAdjustment}. */
  public int lengthAdjustment() {
    return options.lengthAdjustment;
  }

  /** See {@link #withFrameDeadline}. */
  public Duration frameDeadline() {
    return options.frameDeadline;
  }

  /** See {@link #withMaxFrameRate}. */
  public int maxFrameRate() {
    return options.maxFrameRate;
  }

  /** See {@link #withMaxFrameRate}. */
  public int maxFrameBurst() {
    return options.maxFrameBurst;
  }

  @Override
  public String toString() {
    return String.format(
        "Framing[prefixFormat=%s, maxPrefixBytes=%s, fixedPrefixBytes=%s, paddingAccepted=%s,"
            + " emptyFrames=%s, headerLength=%s, lengthAdjustment=%s, maxFrameLength=%s,"
            + " frameDeadline=%s, varIntHeader=%s, maxSkippedFrames=%s, contiguousOutput=%s%s]",
        options.field,
        maxPrefixBytes(),
        fixedPrefixBytes(),
        paddingAccepted(),
        emptyFrames(),
        headerLength(),
        lengthAdjustment(),
        maxFrameLength(),
        frameDeadline(),
        hasVarIntHeader(),
        maxSkippedFrames(),
        contiguousOutput(),
        maxFrameRate() == 0
            ? ""
            : ", maxFrameRate=" + maxFrameRate() + ", maxFrameBurst=" + maxFrameBurst());
  }

  FrameFormat format() {
    return format;
  }

  PrefixParser parser() {
    return parser;
  }

  FrameWriter writer() {
    return writer;
  }

  private void requireVarInt(String option) {
    if (isFixedWidth()) {
      throw new IllegalArgumentException(
          option
              + " describes a varint, but this framing has a fixed-width prefix; for varints, start from Framing.defaults()");
    }
  }

  private Framing with(Consumer<Options> change) {
    Options copy = options.copy();
    change.accept(copy);
    return new Framing(copy);
  }

  /** In every format the largest value of a width is all ones. */
  private static long largestPrefix(LengthField field, int width) {
    long largest = Integer.MAX_VALUE;
    while (field.sizeOf(largest) > width) {
      largest >>>= 1;
    }
    return largest;
  }

  private static void requireRange(String option, int value, int min, int max) {
    if (value < min || value > max) {
      throw new IllegalArgumentException(
          option + " must be " + min + " to " + max + ", but is " + value);
    }
  }

  /** Changed only between {@link #copy} and the constructor that takes it. */
  private static final class Options implements Cloneable {
    LengthField field = new LengthField.VarInt(VarIntFormat.UNSIGNED_LEB128);
    int maxPrefixBytes = 5;
    int fixedPrefixBytes;
    boolean paddingAccepted = true;
    EmptyFrames emptyFrames = EmptyFrames.DELIVER;
    int headerLength;
    boolean varIntHeader;
    int maxSkippedFrames = Integer.MAX_VALUE;
    boolean contiguousOutput;
    int lengthAdjustment;
    int limit = UNSET;
    Duration frameDeadline = Duration.ZERO;
    int maxFrameRate;
    int maxFrameBurst;

    Options copy() {
      try {
        return (Options) clone();
      } catch (CloneNotSupportedException e) {
        throw new AssertionError(e);
      }
    }
  }
}
