package dev.varintframe.internal.write;

import static org.junit.jupiter.api.Assertions.assertEquals;

import dev.varintframe.number.VarIntFormat;
import dev.varintframe.testing.PlainNumbers;
import io.netty.buffer.Unpooled;
import java.util.Arrays;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** The general way hides a table that knows too little, so the table is checked by itself. */
class PrefixEncodeTableTest {
  @ParameterizedTest
  @EnumSource
  void everyShortLengthHasItsBytes(VarIntFormat format) {
    PrefixEncodeTable table = new PrefixEncodeTable(format);
    for (int length = 0; length <= 4096; length++) {
      byte[] bytes = PlainNumbers.encode(format, length);
      int pair = Unpooled.wrappedBuffer(Arrays.copyOf(bytes, 2)).getUnsignedShortLE(0);
      assertEquals(bytes.length <= 2 && length < 4096 ? pair : 0, table.encode(length));
    }
  }
}
