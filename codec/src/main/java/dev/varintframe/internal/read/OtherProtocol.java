package dev.varintframe.internal.read;

import io.netty.handler.codec.CorruptedFrameException;
import io.netty.handler.codec.PrematureChannelClosureException;
import io.netty.handler.codec.TooLongFrameException;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * What a peer that has reached the wrong port most often speaks. This changes only the advice in an
 * error that is reported anyway, since any of these beginnings can also be a valid frame.
 */
enum OtherProtocol {
  HTTP(
      "(GET|HEAD|POST|PUT|DELETE|CONNECT|OPTIONS|TRACE|PATCH|PRI \\*) ",
      "an HTTP request. Check which port the peer connects to, or let an HTTP codec handle such connections."),
  TLS(
      "\\x16\\x03[\\x00-\\x04]..\\x01",
      "a TLS ClientHello. Add an SslHandler before the decoder, or turn TLS off in the peer."),
  PROXY(
      "PROXY |\r\n\r\n\\x00\r\nQ",
      "a PROXY protocol header. Add an HAProxyMessageDecoder before the decoder, or turn that protocol off in the load balancer.");

  private final Pattern beginning;
  private final String advice;

  OtherProtocol(String beginning, String advice) {
    this.beginning = Pattern.compile(beginning, Pattern.DOTALL);
    this.advice = advice;
  }

  /** Recognises a connection by its first {@code count} bytes, of which the last is the lowest. */
  static @Nullable OtherProtocol of(long firstBytes, int count) {
    StringBuilder text = new StringBuilder();
    for (int i = count - 1; i >= 0; i--) {
      text.append((char) (firstBytes >>> (8 * i) & 0xff));
    }
    for (OtherProtocol protocol : values()) {
      if (protocol.beginning.matcher(text).lookingAt()) {
        return protocol;
      }
    }
    return null;
  }

  /**
   * Keeps the first sentence of one of our messages, which has the facts, and replaces the advice
   * after it.
   */
  String explain(String message) {
    return message.split("(?<=\\.) ", 2)[0] + " The connection began like " + advice;
  }

  /** Returns an error of the same class with this protocol's advice, if the input caused it. */
  Throwable explain(Throwable error) {
    String message = explain(String.valueOf(error.getMessage()));
    if (error instanceof CorruptedFrameException) {
      return new CorruptedFrameException(message, error.getCause());
    }
    // The subclass for a memory budget keeps its class and its own advice.
    if (error.getClass() == TooLongFrameException.class) {
      return new TooLongFrameException(message);
    }
    return error instanceof PrematureChannelClosureException
        ? new PrematureChannelClosureException(message)
        : error;
  }
}
