package dev.varintframe.testing;

import static org.junit.jupiter.api.Assertions.assertInstanceOf;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import org.junit.jupiter.api.function.Executable;

/** Assertions on an error's type and on what its message names. */
public final class Errors {
  private Errors() {}

  public static void assertFails(
      Class<? extends Throwable> type, Executable call, String... parts) {
    assertError(type, assertThrows(type, call), parts);
  }

  public static void assertError(Class<?> type, Throwable error, String... parts) {
    assertInstanceOf(type, error);
    for (String part : parts) {
      assertTrue(error.getMessage().contains(part), () -> part + " not in: " + error.getMessage());
    }
  }
}
