package dev.varintframe.internal.read;

import dev.varintframe.internal.FramingOptions;
import dev.varintframe.internal.LengthField;
import dev.varintframe.number.VarIntFormat;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.List;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Guesses from a connection's first bytes that its two ends do not agree. This only changes the
 * words of an error that is reported anyway, since any of these bytes can also begin a valid frame.
 */
final class LikelyCause {
  private record Protocol(Pattern beginning, String advice) {
    Protocol(String beginning, String advice) {
      this(Pattern.compile(beginning, Pattern.DOTALL), advice);
    }
  }

  private static final List<Protocol> PROTOCOLS =
      List.of(
          new Protocol(
              "(GET|HEAD|POST|PUT|DELETE|CONNECT|OPTIONS|TRACE|PATCH|PRI \\*) ",
              "an HTTP request. Check which port the peer connects to, or let an HTTP codec handle such connections."),
          new Protocol(
              "HTTP/1\\.", "an HTTP response. Check the address and the port that you connect to."),
          new Protocol(
              "\\x16\\x03[\\x00-\\x04]..\\x01",
              "a TLS ClientHello. Add an SslHandler before the decoder, or turn TLS off in the peer."),
          new Protocol(
              "\\x15\\x03[\\x00-\\x04]\\x00\\x02",
              "a TLS alert. The peer expects TLS, so add an SslHandler before the decoder and the encoder."),
          new Protocol(
              "PROXY |\r\n\r\n\\x00\r\nQ",
              "a PROXY protocol header. Add an HAProxyMessageDecoder before the decoder, or turn that protocol off in the load balancer."));

  /** A short length of four bytes, in either byte order. */
  private static final Pattern WIDE_FIELD = Pattern.compile("\\x00\\x00|.\\x00{3}", Pattern.DOTALL);

  /** Few protocols open with a frame that is longer than this. */
  private static final int USUAL_FIRST_FRAME = 65_535;

  private LikelyCause() {}

  /** Names the protocol that begins with these bytes, with the way out, or returns null. */
  static @Nullable String otherProtocol(byte[] first) {
    for (Protocol protocol : PROTOCOLS) {
      if (protocol.beginning.matcher(text(first)).lookingAt()) {
        return "The connection began like " + protocol.advice;
      }
    }
    return null;
  }

  /**
   * Names the framing that these bytes would suit better than the decoder's, or returns null.
   *
   * @param stalledAfter how many bytes arrived if the first frame was never finished, or else 0
   */
  static @Nullable String otherFraming(
      byte[] first, long stalledAfter, FramingOptions options, int limit) {
    if (!(options.lengthField instanceof LengthField.FixedWidth field)) {
      return !options.hasHeader() && WIDE_FIELD.matcher(text(first)).lookingAt()
          ? "The peer may use another framing, such as a fixed width. For that, use Framing.fixedWidth."
          : null;
    }
    int end = options.headerLength + field.width();
    boolean farTooLong = false;
    if (field.width() >= 2 && first.length >= end) {
      byte[] bytes = Arrays.copyOfRange(first, options.headerLength, end);
      ByteBuf prefix = Unpooled.wrappedBuffer(bytes);
      long claimed = field.get(prefix, 0);
      long reversed = new LengthField.FixedWidth(field.width(), !field.bigEndian()).get(prefix, 0);
      // Any two bytes are a usual length, so for those only an exact fit gives the mistake away.
      boolean fits = stalledAfter != 0 && stalledAfter == end + reversed + options.lengthAdjustment;
      if (fits || (!isUsual(claimed, limit) && isUsual(reversed, limit))) {
        return "The peer may use the other byte order, "
            + (field.bigEndian() ? "little-endian" : "big-endian")
            + ", in which its first length is "
            + reversed
            + ". The framing takes a ByteOrder for that.";
      }
      if (!isUsual(claimed, limit) && text(bytes).matches("[0-9]+")) {
        return "The peer may send a length in decimal digits. For that, use Framing.computed.";
      }
      farTooLong = claimed >>> 24 != 0;
    }
    return farTooLong || isOneVarIntFrame(first, stalledAfter)
        ? "The peer may use another framing, such as a varint. For that, use Framing.defaults()."
        : null;
  }

  private static boolean isUsual(long firstLength, int limit) {
    return Long.compareUnsigned(firstLength, Math.min(limit, USUAL_FIRST_FRAME)) <= 0;
  }

  /** Whether an input of this length is exactly one varint frame that has a payload. */
  private static boolean isOneVarIntFrame(byte[] first, long length) {
    ByteBuf in = Unpooled.wrappedBuffer(first);
    if (!VarIntFormat.UNSIGNED_LEB128.isComplete(in)) {
      return false;
    }
    long payload = VarIntFormat.UNSIGNED_LEB128.readLong(in);
    return payload != 0 && in.readerIndex() + payload == length;
  }

  private static String text(byte[] bytes) {
    return new String(bytes, StandardCharsets.ISO_8859_1);
  }
}
