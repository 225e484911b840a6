package dev.varintframe.benchmarks;

import java.io.IOException;
import java.util.Arrays;
import java.util.Random;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Setup;

/** Time to move one value between an {@code int[]} and its encoded bytes. */
public class NumberBenchmark extends Settings {
  /** Too many for a branch predictor to learn by heart. */
  private static final int COUNT = 131_072;

  public enum Values {
    ONE_BYTE,
    /** One value in twenty takes two bytes. */
    MOSTLY_ONE_BYTE,
    /** One to five LEB128 bytes, each as likely. */
    UNPREDICTABLE;

    int next(Random random) {
      int width =
          switch (this) {
            case ONE_BYTE -> 1;
            case MOSTLY_ONE_BYTE -> random.nextInt(20) == 0 ? 2 : 1;
            case UNPREDICTABLE -> 1 + random.nextInt(5);
          };
      int low = width == 1 ? 0 : 1 << (7 * width - 7);
      return random.nextInt(low, width == 5 ? Integer.MAX_VALUE : 1 << (7 * width));
    }
  }

  @Param public NumberCoder contender;
  @Param public Values values;

  private final int[] source = new int[COUNT];
  private final int[] decoded = new int[COUNT];
  private NumberCoder.Memory memory;

  @Setup
  public void prove() throws IOException {
    Random random = new Random(3);
    Arrays.setAll(source, i -> values.next(random));
    memory = new NumberCoder.Memory(5 * COUNT);
    NumberCoder.Memory reference = new NumberCoder.Memory(5 * COUNT);
    contender.reference().write(source, reference);
    write();
    require(
        Arrays.equals(reference.written(), memory.written()), "the contender wrote other bytes");
    require(Arrays.equals(source, read()), "the contender read other values");
  }

  @Benchmark
  @OperationsPerInvocation(COUNT)
  public int[] read() throws IOException {
    contender.read(memory, decoded);
    return decoded;
  }

  @Benchmark
  @OperationsPerInvocation(COUNT)
  public void write() throws IOException {
    contender.write(source, memory);
  }
}
