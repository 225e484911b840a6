package dev.varintframe.internal;

import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Gives the library's other packages the machinery inside an exported class. A public getter would
 * become API, so each such class registers a private one here when it is initialised.
 */
public final class Internals {
  private record Getter<T>(Class<T> type, Function<T, Object> function) {
    Object apply(Object owner) {
      return function.apply(type.cast(owner));
    }
  }

  private static final List<Getter<?>> GETTERS = new CopyOnWriteArrayList<>();

  private Internals() {}

  public static <T> void expose(Class<T> type, Function<T, Object> getter) {
    GETTERS.add(new Getter<>(type, getter));
  }

  /** Returns the machinery of one of our objects, or null for any other object. */
  public static @Nullable Object of(@Nullable Object owner) {
    for (Getter<?> getter : GETTERS) {
      if (owner != null && getter.type.isInstance(owner)) {
        return getter.apply(owner);
      }
    }
    return null;
  }
}
