package dev.varintframe.number;

/**
 * A value could not be read or written. The subclass says why. A buffer's indexes are as they were
 * before the call that failed.
 */
public abstract sealed class VarIntException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  private VarIntException(String message) {
    super(message);
  }

  /** The input ends inside the value. More bytes may complete it. */
  public static final class Truncated extends VarIntException {
    private static final long serialVersionUID = 1L;

    Truncated(String message) {
      super(message);
    }
  }

  /** The value does not fit the type, width or limit asked for. More bytes cannot help. */
  public static final class Overflow extends VarIntException {
    private static final long serialVersionUID = 1L;

    /** For limits that are checked on top of this package's, such as a count of characters. */
    public Overflow(String message) {
      super(message);
    }
  }

  /** The bytes break a rule other than size: padding in a strict read, or invalid UTF-8. */
  public static final class Malformed extends VarIntException {
    private static final long serialVersionUID = 1L;

    Malformed(String message) {
      super(message);
    }
  }

  /** The buffer has no room for the value and cannot grow. Nothing was written. */
  public static final class DestinationFull extends VarIntException {
    private static final long serialVersionUID = 1L;

    DestinationFull(String what, long size, int offset, int room) {
      super(what + " at offset " + offset + " needs " + size + " bytes, but only " + room + " fit");
    }
  }
}
