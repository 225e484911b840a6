package dev.varintframe.minecraft;

import dev.varintframe.internal.zlib.JdkEngine;
import dev.varintframe.internal.zlib.LibdeflateEngine;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/** The libraries that can compress and inflate packets. Each one can read the other's output. */
public enum Zlib {
  /** The JDK's {@code java.util.zip}, which is always available. */
  JDK,
  /**
   * The faster libdeflate. It needs {@code com.fulcrumgenomics:jlibdeflate} on the class path.
   *
   * <ul>
   *   <li>On Java 24 and later, allow its native code with {@code
   *       --enable-native-access=ALL-UNNAMED}. Java does not start if that option has no value.
   *   <li>On the module path, add {@code --add-modules jlibdeflate}.
   *   <li>In a shaded jar, <b>do not relocate {@code com.fulcrumgenomics}</b>. Its native code
   *       would not be found, and the JDK's zlib would be used without a warning. To get an
   *       exception in that case, pass this constant to {@link Compression#withZlib}.
   *   <li>With {@code minimizeJar}, add a filter that keeps all of its classes. Otherwise the shade
   *       plug-in strips one that only the native code uses.
   * </ul>
   */
  LIBDEFLATE;

  /** A method reference would link the class, and with it the optional dependency. */
  @SuppressWarnings("UnnecessaryLambda")
  private static final IntFunction<ZlibEngine> LIBDEFLATE_ENGINES =
      level -> new LibdeflateEngine(level);

  /** Returns {@link #LIBDEFLATE} if it is available, and {@link #JDK} otherwise. */
  public static Zlib preferred() {
    return LIBDEFLATE.isAvailable() ? LIBDEFLATE : JDK;
  }

  /** Returns whether the library is present and can be loaded on this platform. */
  public boolean isAvailable() {
    return loadFailure() == null;
  }

  @Nullable Throwable loadFailure() {
    return this == JDK ? null : Probe.FAILURE;
  }

  /** The same instance at every call, since it is the key to a pool. */
  IntFunction<ZlibEngine> factory() {
    return this == JDK ? JdkEngine.FACTORY : LIBDEFLATE_ENGINES;
  }

  /** Native code is loaded only when somebody asks about it. */
  private static final class Probe {
    private static final String LIBDEFLATE_CLASS =
        "com.fulcrumgenomics.jlibdeflate.LibdeflateDecompressor";

    @SuppressWarnings("StaticAssignmentOfThrowable") // Kept as the cause for whoever forces it.
    static final @Nullable Throwable FAILURE = load();

    private static @Nullable Throwable load() {
      try {
        // Our module cannot require it: it has no module name, and may be on the class path.
        Zlib.class.getModule().addReads(Class.forName(LIBDEFLATE_CLASS).getModule());
        LibdeflateEngine.load();
        return null;
      } catch (ClassNotFoundException | LinkageError | RuntimeException e) {
        return e;
      }
    }
  }
}
