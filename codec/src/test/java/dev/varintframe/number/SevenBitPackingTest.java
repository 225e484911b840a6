package dev.varintframe.number;

import static dev.varintframe.testing.Errors.assertFails;
import static org.junit.jupiter.api.Assertions.assertEquals;

import dev.varintframe.testing.Bytes;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SevenBitPackingTest {
  @ParameterizedTest
  @CsvSource({"00, 80 80", "ff, 7f 40", "ff*7, 7f*8", "'', ''"})
  void knownBytesPackAndUnpack(String plain, String packed) {
    assertEquals(packed, Bytes.show(SevenBitPacking.pack(Bytes.parse(plain))));
    assertEquals(plain, Bytes.show(SevenBitPacking.unpack(Bytes.parse(packed))));
  }

  @ParameterizedTest
  @CsvSource({
    "7f 00, byte 00 at offset 1",
    "81 80, byte 81 at offset 0",
    "7f 41, zero at offset 1"
  })
  void whatNothingPacksToIsMalformed(String packed, String message) {
    assertFails(
        VarIntException.Malformed.class,
        () -> SevenBitPacking.unpack(Bytes.parse(packed)),
        message);
  }

  @Test
  void aLoneGroupIsTruncated() {
    assertFails(VarIntException.Truncated.class, () -> SevenBitPacking.unpack(Bytes.parse("7f")));
  }
}
