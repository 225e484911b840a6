package dev.varintframe.example.client;

import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedInputStream;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.CodingErrorAction;
import java.util.Iterator;

/** The lines of a stream: UTF-8, or UTF-16 behind a byte-order mark. Nothing else is guessed. */
final class Lines implements Iterator<String> {
  /** Stands for undecodable bytes. A lone surrogate, so no valid input can produce it. */
  private static final int UNDECODABLE = 0xdfff;

  private static final int BYTE_ORDER_MARK = 0xfeff;

  private final Iterator<String> lines;
  private long number;

  Lines(InputStream stream) throws IOException {
    InputStream in = new BufferedInputStream(stream);
    in.mark(2);
    int first = in.read();
    boolean utf16 = first >= 0xfe && first + in.read() == 0xfe + 0xff;
    in.reset();
    CharsetDecoder decoder =
        (utf16 ? UTF_16 : UTF_8)
            .newDecoder()
            .onMalformedInput(CodingErrorAction.REPLACE)
            .replaceWith(Character.toString(UNDECODABLE));
    lines = new BufferedReader(new InputStreamReader(in, decoder)).lines().iterator();
  }

  @Override
  public boolean hasNext() {
    return lines.hasNext();
  }

  @Override
  public String next() {
    String line = lines.next();
    number++;
    // A zero is what UTF-16 without its mark looks like.
    if (line.codePoints().anyMatch(c -> c == UNDECODABLE || c == 0)) {
      throw new IllegalArgumentException(
          "line " + number + " of standard input is not UTF-8 text; save or convert it as UTF-8");
    }
    return number == 1 && line.indexOf(BYTE_ORDER_MARK) == 0 ? line.substring(1) : line;
  }
}
