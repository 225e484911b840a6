package dev.varintframe.frame;

import static dev.varintframe.frame.FramingChecks.requireRange;
import static dev.varintframe.frame.FramingChecks.requireVarInt;

import dev.varintframe.internal.FramingOptions;
import dev.varintframe.internal.LengthField;
import dev.varintframe.internal.PayloadDecoder;
import dev.varintframe.internal.PrefixParser;
import dev.varintframe.internal.Shape;
import dev.varintframe.internal.pipeline.OurHandlers;
import dev.varintframe.internal.read.MessageSplitter;
import dev.varintframe.internal.write.FrameWriter;
import dev.varintframe.number.VarIntFormat;
import io.netty.buffer.ByteBuf;
import java.nio.ByteOrder;
import java.time.Duration;
import java.util.Objects;
import java.util.function.Consumer;

/**
 * An immutable description of a wire format. All channels can share one, and so can a decoder and
 * an encoder if they need the same limit.
 *
 * <pre>
 * Framing login = Framing.minecraft().withMaxFrameLength(1024);
 *
 * on the wire:      | header (often none) | prefix | payload |
 * in the pipeline:  | header (often none) | payload |
 * </pre>
 *
 * <p>The <i>prefix</i> holds the length of the <i>payload</i>. The decoder removes the prefix, and
 * the encoder adds it. Some protocols have a <i>header</i> before the prefix, which stays in the
 * frame. {@link #withPrefixKept} keeps the prefix too.
 *
 * <p>Start from a preset, such as {@link #defaults}, or from {@link #lengthField}. Each {@code
 * with} method returns a changed copy. It throws {@link IllegalArgumentException} if the options
 * would contradict each other.
 */
public final class Framing {
  /** The ways to treat a frame whose payload is empty. */
  public enum EmptyFrames {
    /** An empty frame is encoded and delivered like any other. */
    DELIVER,
    /** The encoder writes an empty frame, but the decoder does not deliver it. */
    SKIP,
    /** The encoder fails the write and the decoder reports a corrupt stream. */
    REFUSE
  }

  /**
   * Finds the length of a frame in its first bytes. See {@link Framing#computed} and {@link
   * Framing#variableHeader}, which say what it is given and which length it returns.
   */
  @FunctionalInterface
  public interface LengthFunction {
    /**
     * Returns the length. To refuse the header, throw an exception or return a negative number. The
     * buffer has the frame's first bytes, from index 0. It is only valid during this call, and you
     * must not change, retain or release it.
     */
    long lengthOf(ByteBuf header) throws Exception;
  }

  /** The decoder moves such a header over the prefix, so it must be short. */
  private static final int LONGEST_MOVED_HEADER = 255;

  private static final Framing DEFAULTS = new Framing(new FramingOptions());
  private static final Framing PROTOBUF = DEFAULTS.withMaxPrefixBytes(10);
  private static final Framing MINECRAFT =
      DEFAULTS.withMaxPrefixBytes(3).withEmptyFrames(EmptyFrames.SKIP).withContiguousOutput(true);
  private static final Framing MULTIFORMATS =
      DEFAULTS.withMaxPrefixBytes(9).withPaddingAccepted(false);
  private static final Framing MQTT = DEFAULTS.withMaxPrefixBytes(4).withHeaderLength(1);

  static {
    OurHandlers.expose(Framing.class, framing -> framing.writer);
  }

  private final FramingOptions options;

  // What follows from the options is worked out here, and shared by every connection.
  private final PrefixParser parser;
  private final PrefixParser runParser;
  private final FrameWriter writer;

  private Framing(FramingOptions options) {
    this.options = options;
    FramingChecks.settle(options);
    options.exports = new FramingExports(this);
    parser = new PrefixParser(options);
    runParser = parser.forRuns();
    writer = new FrameWriter(parser);
  }

  /**
   * Returns the default framing, which has an unsigned LEB128 prefix of 1 to 5 bytes and a limit of
   * 8 MiB. It also matches the length-prefixed strings of .NET.
   */
  public static Framing defaults() {
    return DEFAULTS;
  }

  /**
   * Returns the framing of delimited protobuf messages. It is {@link #defaults} with a prefix of up
   * to 10 bytes.
   */
  public static Framing protobuf() {
    return PROTOBUF;
  }

  /**
   * Returns the framing of Minecraft: Java Edition. The prefix has up to 3 bytes, so a payload has
   * up to 2,097,151. Empty frames are skipped, and the output is {@linkplain #withContiguousOutput
   * contiguous}.
   *
   * <p>The limit applies to a compressed frame too, and some modpacks send more. For those, add
   * {@code withMaxPrefixBytes(5).withMaxFrameLength(64 << 20)}.
   */
  public static Framing minecraft() {
    return MINECRAFT;
  }

  /**
   * Returns the framing of multiformats and libp2p. The prefix has up to 9 bytes, and must not be
   * padded.
   */
  public static Framing multiformats() {
    return MULTIFORMATS;
  }

  /**
   * Returns the framing of MQTT. It has a header of one byte, which stays in the frame, and a
   * prefix of up to 4 bytes. The limit is 8 MiB. A padded prefix is accepted, as in MQTT 3.1.1, so
   * add {@code withPaddingAccepted(false)} for MQTT 5.
   *
   * <p>The header is the packet's type and flags, and the prefix is its Remaining Length. You parse
   * the packets yourself. Netty's {@code MqttDecoder} and {@code MqttEncoder} cannot do that for
   * you, because they need to read and write the length.
   */
  public static Framing mqtt() {
    return MQTT;
  }

  /** Returns a framing with a big-endian length field. See {@link #fixedWidth(int, ByteOrder)}. */
  public static Framing fixedWidth(int bytes) {
    return fixedWidth(bytes, ByteOrder.BIG_ENDIAN);
  }

  /**
   * Returns a framing whose prefix is an unsigned length field of 1, 2, 3, 4 or 8 bytes. It has the
   * same bytes as Netty's {@code LengthFieldPrepender} and {@code LengthFieldBasedFrameDecoder}.
   *
   * <pre>
   * wire | 00 00 00 02 | 41 42 |  &lt;--&gt;  frame | 41 42 |
   * </pre>
   *
   * <p>The limit is 8 MiB, or the largest length that the field can hold if that is less. These
   * options only apply to a varint, and throw {@link IllegalArgumentException} on this framing:
   * {@link #withPrefixFormat}, {@link #withMaxPrefixBytes}, {@link #withPaddingAccepted}, {@link
   * #withFixedPrefixBytes} and {@link #withVarIntHeader}.
   */
  public static Framing fixedWidth(int bytes, ByteOrder order) {
    if ((bytes < 1 || bytes > Integer.BYTES) && bytes != Long.BYTES) {
      throw new IllegalArgumentException(
          "A fixed width must be 1, 2, 3, 4 or 8, but is " + bytes + ".");
    }
    boolean bigEndian = Objects.requireNonNull(order, "order").equals(ByteOrder.BIG_ENDIAN);
    return DEFAULTS.with(
        copy -> {
          copy.lengthField = new LengthField.FixedWidth(bytes, bigEndian);
          copy.maxPrefixBytes = bytes;
        });
  }

  /**
   * Returns the framing of Netty's {@code LengthFieldBasedFrameDecoder} with the same arguments.
   * The next handler gets the same buffers, and the same frames are too long.
   *
   * <pre>
   * lengthField(1024, 0, 2, 0, 0)   wire | 00 02 | 41 42 |  --&gt;  frame | 00 02 | 41 42 |
   * lengthField(1024, 0, 2, 0, 2)   wire | 00 02 | 41 42 |  --&gt;  frame | 41 42 |
   * </pre>
   *
   * <p>Like Netty's, this {@code maxFrameLength} counts the whole frame. {@link #maxFrameLength()}
   * and every method that changes the limit only count the bytes after the length field. A limit
   * above what the field can hold is lowered.
   *
   * <p>If the field comes first and only it is stripped, an encoder adds it. If nothing is
   * stripped, an encoder {@linkplain #withPrefixKept takes whole frames}. Otherwise the framing can
   * only decode, because an encoder cannot know the stripped bytes. Give the encoder {@code
   * withStrippedBytes(0)} then, and write whole frames.
   *
   * <p>To change what is delivered, change {@code initialBytesToStrip}. The result of this method
   * has {@link #withPrefixKept} and {@link #withStrippedBytes} set already, so calling those
   * replaces a part of its meaning.
   *
   * @throws IllegalArgumentException if the field does not have 1, 2, 3, 4 or 8 bytes, if its
   *     offset is 16 MiB or more, or if the adjustment makes every length negative
   */
  public static Framing lengthField(
      int maxFrameLength,
      int lengthFieldOffset,
      int lengthFieldLength,
      int lengthAdjustment,
      int initialBytesToStrip) {
    return lengthField(
        ByteOrder.BIG_ENDIAN,
        maxFrameLength,
        lengthFieldOffset,
        lengthFieldLength,
        lengthAdjustment,
        initialBytesToStrip);
  }

  /** Does the same as {@link #lengthField(int, int, int, int, int)}, in the given byte order. */
  public static Framing lengthField(
      ByteOrder byteOrder,
      int maxFrameLength,
      int lengthFieldOffset,
      int lengthFieldLength,
      int lengthAdjustment,
      int initialBytesToStrip) {
    Framing field = fixedWidth(lengthFieldLength, byteOrder);
    requireRange("lengthFieldOffset", lengthFieldOffset, 0, Shape.LONGEST_HEADER);
    int lead = lengthFieldOffset + lengthFieldLength;
    requireRange("maxFrameLength", maxFrameLength, lead, Integer.MAX_VALUE);
    requireRange("initialBytesToStrip", initialBytesToStrip, 0, Integer.MAX_VALUE);
    return field.with(
        copy -> {
          copy.followsNetty = true;
          copy.preferredLimit = maxFrameLength - lead;
          copy.headerLength = lengthFieldOffset;
          copy.lengthAdjustment = lengthAdjustment;
          copy.prefixKept = lengthFieldOffset != 0 || initialBytesToStrip != lead;
          copy.strippedBytes = copy.prefixKept ? initialBytesToStrip : 0;
        });
  }

  /**
   * Returns a framing for any other length in a header of fixed size, such as one in decimal
   * digits. The function is given exactly the header, and returns how many bytes follow it. Each
   * frame is delivered whole, and an encoder takes whole frames and checks them with the same
   * function.
   *
   * <pre>
   * Framing.computed(2, header -&gt; header.getByte(0) == 0x68 ? header.getUnsignedByte(1) : -1)
   *
   * wire | 68 01 | 41 |  &lt;--&gt;  frame | 68 01 | 41 |
   * </pre>
   *
   * <p>If the function throws, or its result is negative or above 2<sup>31</sup> - 1, the decoder
   * reports a {@link io.netty.handler.codec.CorruptedFrameException} and discards all further
   * input. The limit counts the bytes after the header, and is 8 MiB by default.
   *
   * <p>The function can be called more than once for a frame, and by several channels at the same
   * time. So its result must depend only on the header.
   *
   * <p>If your protocol has a magic value, check it in the function. Otherwise a few stray bytes
   * look like a length, and many frames can be lost before any error.
   */
  public static Framing computed(int headerLength, LengthFunction function) {
    requireRange("headerLength", headerLength, 1, Shape.LONGEST_HEADER);
    return withFunction(function, headerLength, 0);
  }

  /**
   * Returns a framing for a length in a header whose size varies, such as digits that end at a
   * space. The function is given the bytes that have arrived from the start of the frame: at least
   * one, and at most {@code maxHeaderLength}. It returns the length of the <b>whole</b> frame, or 0
   * if it needs more bytes. Each frame is delivered whole, and the limit counts all of it.
   *
   * <pre>
   * // A first byte of ff means that the length is in the second.
   * Framing.variableHeader(2, start -&gt; start.getByte(0) != -1 ? 1 + start.getUnsignedByte(0)
   *     : start.readableBytes() &lt; 2 ? 0 : 2 + start.getUnsignedByte(1))
   *
   * wire | 01 41 | ff 01 42 |  &lt;--&gt;  frames | 01 41 |  | ff 01 42 |
   * </pre>
   *
   * <p>The function may look past the end of a short frame, and those bytes then start the next
   * one. So to skip a stray byte, return 1 for it, and drop that frame in your handler. In a relay,
   * the filter must want it, so that your handler gets it. Skip a heartbeat in the same way, as
   * soon as its own bytes show what it is. Such a frame counts towards the frame rate like any
   * other, and is too short for {@link #withStrippedBytes}. The frames do not depend on how the
   * bytes were split into reads, provided that more bytes never change an answer that the function
   * has given.
   *
   * <p>Bytes for which the function has returned 0 are an unfinished frame. So the frame deadline
   * runs for them, and they are reported as truncated if the input ends. If a stray byte can only
   * be recognised by the bytes after it, the deadline must be longer than the peer's silences, and
   * an encoder refuses that byte. Keep {@code maxHeaderLength} small, because no memory budget
   * refuses an unfinished header, and the function is shown it again after every read.
   *
   * <p>If the function returns 0 for {@code maxHeaderLength} bytes, that is an error. Its other
   * errors, and the rules for its calls, are those of {@link #computed}. An encoder checks each
   * whole frame with the same function, and fails the write if the function cannot decide from that
   * frame alone. This framing takes no {@linkplain #withLengthAdjustment adjustment}.
   */
  public static Framing variableHeader(int maxHeaderLength, LengthFunction function) {
    requireRange("maxHeaderLength", maxHeaderLength, 1, Shape.LONGEST_HEADER);
    return withFunction(function, 0, maxHeaderLength);
  }

  /**
   * Sets whether a frame keeps its prefix, and so is delivered exactly as it was on the wire, with
   * no copy. An encoder then takes such whole frames, and neither adds nor pads a prefix. If a
   * frame's length is wrong, its write fails with an {@link
   * io.netty.handler.codec.EncoderException}.
   *
   * <pre>
   * wire | 81 00 | 42 |  &lt;--&gt;  frame | 81 00 | 42 |
   * </pre>
   *
   * <p>This has no effect on a framing with a {@link LengthFunction}, whose frames are always
   * whole.
   */
  public Framing withPrefixKept(boolean kept) {
    return with(copy -> copy.prefixKept = kept || copy.lengthFunction != null);
  }

  /**
   * Sets how many bytes the decoder drops from the start of each frame that it would deliver. It
   * reports a shorter frame as a {@link io.netty.handler.codec.CorruptedFrameException}, and
   * continues with the next one. A framing that strips bytes cannot be encoded, so an encoder's
   * constructor throws {@link IllegalArgumentException} for it.
   */
  public Framing withStrippedBytes(int bytes) {
    requireRange("strippedBytes", bytes, 0, Integer.MAX_VALUE);
    return with(copy -> copy.strippedBytes = bytes);
  }

  /**
   * Sets the largest payload that is decoded or encoded. The header and the prefix do not count.
   * The default is 8 MiB, or the largest length that the prefix can hold if that is less. For a
   * higher limit than the prefix can hold, {@linkplain #withMaxPrefixBytes widen the prefix} first.
   */
  public Framing withMaxFrameLength(int bytes) {
    requireRange("maxFrameLength", bytes, 0, Integer.MAX_VALUE);
    return with(
        copy -> {
          copy.maxFrameLength = bytes;
          copy.hasExplicitLimit = true;
        });
  }

  /**
   * Sets the varint format of the prefix, which is {@link VarIntFormat#UNSIGNED_LEB128} in every
   * varint preset. A negative length is an error in every format.
   */
  public Framing withPrefixFormat(VarIntFormat format) {
    requireVarInt(options, "withPrefixFormat");
    return with(
        copy ->
            copy.lengthField = new LengthField.VarInt(Objects.requireNonNull(format, "format")));
  }

  /**
   * Sets how many bytes a prefix may have, from 1 to 10. However wide it is, the length in it
   * cannot exceed 2<sup>31</sup> - 1. Unless you have called {@link #withMaxFrameLength}, the limit
   * becomes 8 MiB, or the largest length that this prefix can hold if that is less.
   */
  public Framing withMaxPrefixBytes(int bytes) {
    requireVarInt(options, "withMaxPrefixBytes");
    requireRange("maxPrefixBytes", bytes, 1, FramingChecks.WIDEST_PREFIX);
    return with(copy -> copy.maxPrefixBytes = bytes);
  }

  /**
   * Sets whether the decoder accepts a prefix that has more bytes than its value needs, such as
   * {@code 81 80 00} for 1. Every varint preset does, except {@link #multiformats}.
   */
  public Framing withPaddingAccepted(boolean accepted) {
    requireVarInt(options, "withPaddingAccepted");
    return with(copy -> copy.paddingAccepted = accepted);
  }

  /**
   * Makes the encoder pad every prefix to this many bytes. With 0, it writes the shortest form. The
   * prefix is still a varint, so 1 in three bytes is {@code 81 80 00}. For a plain integer, use
   * {@link #fixedWidth}.
   */
  public Framing withFixedPrefixBytes(int bytes) {
    requireVarInt(options, "withFixedPrefixBytes");
    return with(copy -> copy.fixedPrefixBytes = bytes);
  }

  /**
   * Sets how a frame with an empty payload is treated. Every preset delivers it, except {@link
   * #minecraft}. This does not apply to a frame that is only empty because its bytes were stripped,
   * and a frame with a {@linkplain #variableHeader variable header} is never empty.
   */
  public Framing withEmptyFrames(EmptyFrames policy) {
    Objects.requireNonNull(policy, "policy");
    return with(
        copy -> {
          copy.skipsEmptyFrames = policy == EmptyFrames.SKIP;
          copy.refusesEmptyFrames = policy == EmptyFrames.REFUSE;
        });
  }

  /**
   * Sets how many bytes, up to 255, come before the prefix. They are the first bytes of each
   * decoded frame, and the encoder expects them at the start of each buffer.
   *
   * <pre>
   * wire | 30 | 03 | 00 01 61 |  &lt;--&gt;  frame | 30 | 00 01 61 |
   * </pre>
   */
  public Framing withHeaderLength(int bytes) {
    if (options.lengthFunction != null) {
      throw new IllegalArgumentException(
          "A length function expects its own header. To change that, call Framing.computed or Framing.variableHeader again.");
    }
    requireRange("headerLength", bytes, 0, LONGEST_MOVED_HEADER);
    return with(
        copy -> {
          copy.headerLength = bytes;
          copy.varIntHeader = false;
        });
  }

  /**
   * Makes the header a varint of up to 64 bits, as in libp2p's mplex. The header has the same
   * format as the prefix, and the same rules for width and padding. So start from a preset whose
   * prefix is wide enough for your headers, such as {@link #protobuf} for a stream of protobuf
   * fields. It replaces a header of fixed length.
   *
   * <pre>
   * wire | 82 01 | 02 | 42 43 |  &lt;--&gt;  frame | 82 01 | 42 43 |
   * </pre>
   */
  public Framing withVarIntHeader() {
    requireVarInt(options, "withVarIntHeader");
    return with(
        copy -> {
          copy.headerLength = 0;
          copy.varIntHeader = true;
        });
  }

  /**
   * Sets how many frames in a row the decoder may skip before it reports a corrupt stream. A
   * skipped frame causes no event, so a later handler could not limit them itself. Empty compressed
   * packets count too. The default, {@link Integer#MAX_VALUE}, means no limit.
   */
  public Framing withMaxSkippedFrames(int frames) {
    requireRange("maxSkippedFrames", frames, 0, Integer.MAX_VALUE);
    return with(copy -> copy.maxSkippedFrames = frames);
  }

  /**
   * Sets whether the encoder copies every frame into one contiguous buffer of its own. A cipher
   * needs this if it calls {@code memoryAddress()} or encrypts in place. Without it, a payload
   * above 8 KiB is forwarded in a composite buffer, without a copy.
   */
  public Framing withContiguousOutput(boolean contiguous) {
    return with(copy -> copy.contiguousOutput = contiguous);
  }

  /**
   * Sets the number that is added to the prefix's value to get the payload's length. For example,
   * use 4 for a four-byte checksum that the prefix does not count. Use a negative number if the
   * prefix counts more than the payload. This has the sign of the adjustment in Netty's decoder,
   * and serves both directions. A checksum is then a part of the payload, and counts towards the
   * limit.
   *
   * <pre>
   * withLengthAdjustment(2)   wire | 01 | 41 | 07 08 |  &lt;--&gt;  frame | 41 | 07 08 |
   * </pre>
   */
  public Framing withLengthAdjustment(int bytes) {
    return with(copy -> copy.lengthAdjustment = bytes);
  }

  /**
   * Sets how long a frame may take to arrive, from its first byte to its last. If a frame takes
   * longer, the decoder fires a {@link FrameDeadlineException} and closes the channel. Time does
   * not count while the decoder is {@linkplain VarIntFrameDecoder#isPaused paused or held}, or
   * while auto-read is off and no read has been requested. The default, zero, means no deadline.
   *
   * <p>The deadline also applies to a frame that is being skipped. It cannot see that another
   * handler has stopped the reads, such as a traffic shaper before the decoder or a paused decoder
   * after it, so allow for that time. The same is true of the idle timeout.
   *
   * <p>Netty has no event for auto-read being turned off, so the decoder checks the setting at
   * intervals. The deadline can therefore be up to a tenth late. If auto-read changes very often,
   * the decoder can miss a short time in which it was off, and count that time. It only misses
   * times below a thousandth of the deadline.
   */
  public Framing withFrameDeadline(Duration deadline) {
    FramingChecks.requireTime("frameDeadline", deadline);
    return with(copy -> copy.frameDeadline = deadline);
  }

  /**
   * Sets how long the peer may wait before it begins a frame. The time counts from the start of the
   * connection, or from the end of the last frame. If it passes, the decoder fires an {@link
   * IdleTimeoutException} and closes the channel. The default, zero, means no timeout.
   *
   * <p>Unlike Netty's {@code ReadTimeoutHandler}, it does not count the time in which the decoder
   * is {@linkplain VarIntFrameDecoder#isPaused paused or held}, or auto-read is off and no read has
   * been requested. Writes do not affect it, so a peer that only listens has to send a heartbeat.
   * It ends when the peer half-closes, and can be up to a tenth late.
   *
   * <p>The first byte of a frame stops this clock, so also set {@linkplain #withFrameDeadline a
   * deadline}.
   */
  public Framing withIdleTimeout(Duration timeout) {
    FramingChecks.requireTime("idleTimeout", timeout);
    return with(copy -> copy.idleTimeout = timeout);
  }

  /**
   * Limits the peer to {@code perSecond} frames a second, and {@code burst} frames at once. If it
   * sends more, the decoder fires a {@link FrameRateException} and closes the channel. Every frame
   * counts, whether it is delivered, parsed, skipped, refused or forwarded. The frames that the
   * peer could have sent while the channel was not being read are allowed in addition to the burst.
   * That credit runs down whenever the peer sends less than its rate. The decoder cannot know when
   * auto-read was turned off, so it counts that time from the last read.
   *
   * <p>Frames also pile up when other channels or the garbage collector delay the event loop, so
   * choose a burst that covers that. The rate uses {@link System#nanoTime}, which an {@code
   * EmbeddedChannel} cannot advance.
   *
   * <p>The default, a rate of 0, means no limit. The encoders and {@link #split} ignore this
   * option.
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
   * Makes every decoder with this framing charge its unfinished frames, and the reads that it
   * buffers during a hold, to the given budget. By default there is none. The encoders and {@link
   * #split} ignore this option.
   */
  public Framing withMemoryBudget(MemoryBudget budget) {
    return with(copy -> copy.memoryBudget = Objects.requireNonNull(budget, "budget").account);
  }

  /**
   * Passes each frame of a complete message, such as a datagram, to the consumer. The frame is
   * released when the consumer returns, so retain it if you keep it. The message's bytes, indexes
   * and reference count do not change.
   *
   * <p>If a frame is bad, this method throws after it has passed on the frames before it. The
   * offset in the exception's message counts from the reader index.
   *
   * @throws io.netty.handler.codec.CorruptedFrameException if a prefix breaks this framing's rules,
   *     or the message ends inside a frame
   * @throws io.netty.handler.codec.TooLongFrameException if a frame exceeds the limit
   */
  public void split(ByteBuf message, Consumer<? super ByteBuf> consumer) {
    MessageSplitter.split(parser, message, Objects.requireNonNull(consumer, "consumer"));
  }

  /**
   * Encodes payloads once, so that they can be written to many channels. This method releases the
   * payloads. If one cannot be encoded, it throws the exception that would have failed its write.
   *
   * <p>A channel with compression has to convert the result, so use {@code Compression.encode} for
   * those.
   *
   * @throws IllegalArgumentException if this framing strips bytes
   */
  public EncodedFrames encode(ByteBuf... payloads) {
    return (EncodedFrames) writer.runs.encodeAll(payloads, PayloadDecoder.NONE);
  }

  /** Returns the setting of {@link #withMaxFrameLength}. */
  public int maxFrameLength() {
    return options.maxFrameLength;
  }

  /**
   * Returns whether this framing came from {@link #fixedWidth} or {@link #lengthField}. If so,
   * {@link #fixedPrefixBytes} returns its width.
   */
  public boolean isFixedWidth() {
    return options.lengthField instanceof LengthField.FixedWidth && options.lengthFunction == null;
  }

  /**
   * Returns the byte order of a fixed-width prefix.
   *
   * @throws IllegalStateException if the prefix is a varint, or the length is computed
   */
  public ByteOrder byteOrder() {
    FramingChecks.requirePrefix(options);
    if (options.lengthField instanceof LengthField.FixedWidth fixed) {
      return fixed.bigEndian() ? ByteOrder.BIG_ENDIAN : ByteOrder.LITTLE_ENDIAN;
    }
    throw new IllegalStateException(
        "A varint prefix has no byte order. Call prefixFormat() instead.");
  }

  /**
   * Returns the setting of {@link #withPrefixFormat}.
   *
   * @throws IllegalStateException if this framing has a fixed width, or the length is computed
   */
  public VarIntFormat prefixFormat() {
    FramingChecks.requirePrefix(options);
    if (options.lengthField instanceof LengthField.VarInt varInt) {
      return varInt.format();
    }
    throw new IllegalStateException(
        "A fixed-width prefix has no varint format. Call byteOrder() instead.");
  }

  /** Returns the setting of {@link #withMaxPrefixBytes}. */
  public int maxPrefixBytes() {
    return options.maxPrefixBytes;
  }

  /** Returns the setting of {@link #withPaddingAccepted}. */
  public boolean paddingAccepted() {
    return options.paddingAccepted;
  }

  /** Returns the setting of {@link #withFixedPrefixBytes}. */
  public int fixedPrefixBytes() {
    return isFixedWidth() ? options.maxPrefixBytes : options.fixedPrefixBytes;
  }

  /** Returns the setting of {@link #withEmptyFrames}. */
  public EmptyFrames emptyFrames() {
    if (options.skipsEmptyFrames) {
      return EmptyFrames.SKIP;
    }
    return options.refusesEmptyFrames ? EmptyFrames.REFUSE : EmptyFrames.DELIVER;
  }

  /** Returns the setting of {@link #withHeaderLength}. */
  public int headerLength() {
    return options.headerLength;
  }

  /** Returns the setting of {@link #withVarIntHeader}. */
  public boolean hasVarIntHeader() {
    return options.varIntHeader;
  }

  /** Returns the setting of {@link #withMaxSkippedFrames}. */
  public int maxSkippedFrames() {
    return options.maxSkippedFrames;
  }

  /** Returns the setting of {@link #withContiguousOutput}. */
  public boolean contiguousOutput() {
    return options.contiguousOutput;
  }

  /** Returns the setting of {@link #withLengthAdjustment}. */
  public int lengthAdjustment() {
    return options.lengthAdjustment;
  }

  /** Returns the setting of {@link #withFrameDeadline}. */
  public Duration frameDeadline() {
    return options.frameDeadline;
  }

  /** Returns the setting of {@link #withIdleTimeout}. */
  public Duration idleTimeout() {
    return options.idleTimeout;
  }

  /** Returns the setting of {@link #withMaxFrameRate}. */
  public int maxFrameRate() {
    return options.maxFrameRate;
  }

  /** Returns the setting of {@link #withMaxFrameRate}. */
  public int maxFrameBurst() {
    return options.maxFrameBurst;
  }

  @Override
  public String toString() {
    return options.toString();
  }

  FramingOptions options() {
    return options;
  }

  PrefixParser parser() {
    return parser;
  }

  PrefixParser runParser() {
    return runParser;
  }

  FrameWriter writer() {
    options.requireEncodable();
    return writer;
  }

  private static Framing withFunction(
      LengthFunction function, int headerLength, int maxHeaderLength) {
    Objects.requireNonNull(function, "function");
    return DEFAULTS.with(
        copy -> {
          copy.lengthFunction = function::lengthOf;
          copy.lengthField = new LengthField.FixedWidth(0, true);
          copy.maxPrefixBytes = 0;
          copy.headerLength = headerLength;
          copy.maxHeaderLength = maxHeaderLength;
          copy.prefixKept = true;
        });
  }

  private Framing with(Consumer<FramingOptions> change) {
    FramingOptions copy = options.copy();
    change.accept(copy);
    return new Framing(copy);
  }
}
