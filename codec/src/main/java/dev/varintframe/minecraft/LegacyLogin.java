package dev.varintframe.minecraft;

/**
 * The user event for a login from a client older than 1.7, from a detector {@linkplain
 * LegacyPingDetector#withLoginsReported that was asked for it}. The answer is the application's,
 * and is not framed: {@code ff}, a count of characters in two bytes, and the text in UTF-16BE.
 */
public final class LegacyLogin {
  LegacyLogin() {}

  @Override
  public String toString() {
    return "LegacyLogin";
  }
}
