package dev.varintframe.frame;

import static dev.varintframe.testing.Leaks.alloc;
import static dev.varintframe.testing.Leaks.buffer;
import static dev.varintframe.testing.Leaks.channel;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.varintframe.minecraft.Compression;
import dev.varintframe.testing.Bytes;
import dev.varintframe.testing.Leaks;
import dev.varintframe.testing.Memory;
import dev.varintframe.testing.RecentNetty;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.util.ByteProcessor;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Calls every method of {@link ByteBuf} on each buffer that user code borrows, and on Netty's. */
class LentBuffersTest {
  private static final String CONTENT = "00 41 42 43 44 45 46 47 48 49 4a 4b";

  /** A borrowed frame is not the borrower's to count or resize, and gives no way out of itself. */
  private static final Set<String> NOT_FOR_A_FRAME =
      Set.of("retain", "release", "refCnt", "unwrap", "capacity(int)");

  /** A serialiser's buffer may not be released, and how much room it has is up to the encoder. */
  private static final Set<String> NOT_FOR_A_SERIALISER =
      Set.of("release", "maxCapacity", "maxWritableBytes", "maxFastWritableBytes");

  /** These name the buffer's class or its place in memory. BorrowedFrameTest covers the latter. */
  private static final Set<String> INCOMPARABLE =
      Set.of("toString()", "array", "arrayOffset", "memoryAddress");

  @TempDir Path folder;

  /** Older buffers miss some range checks, and a slice's duplicate has the wrong indexes. */
  @BeforeAll
  static void needsARecentNettyToCompareWith() {
    RecentNetty.assume();
  }

  /** The callers that get a frame. Each sees another frame first, and leaves its marks on that. */
  enum Borrower {
    PARSER,
    PARSER_OF_A_PLAIN_PACKET,
    PARSER_OF_AN_INFLATED_PACKET,
    FILTER;

    String call(Memory memory, Function<ByteBuf, String> call) {
      List<String> outcomes = new ArrayList<>();
      Predicate<ByteBuf> borrow =
          frame ->
              outcomes.add(
                  outcomes.isEmpty()
                      ? "" + frame.skipBytes(2).markReaderIndex().markWriterIndex().capacity()
                      : call.apply(frame));
      Framing framing = Framing.defaults();
      VarIntFrameDecoder decoder =
          this == FILTER
              ? new RelayingVarIntFrameDecoder(framing, borrow)
              : new ParsingVarIntFrameDecoder(framing, borrow::test);
      int threshold =
          this == PARSER_OF_A_PLAIN_PACKET ? 99 : this == PARSER_OF_AN_INFLATED_PACKET ? 0 : -1;
      EmbeddedChannel channel = channel(decoder, new VarIntFrameEncoder());
      Compression.defaults().apply(channel.pipeline(), threshold);
      channel.writeOutbound(buffer("77*20"), buffer(CONTENT));
      channel.writeInbound(memory.of(alloc(), Bytes.sent(channel)));
      return outcomes.get(1);
    }
  }

  @ParameterizedTest
  @EnumSource
  void aFrameAnswersAsASliceDoes(Borrower borrower) {
    for (Memory memory : List.of(Memory.HEAP, Memory.DIRECT)) {
      forEachCall(
          NOT_FOR_A_FRAME,
          (name, call) -> {
            ByteBuf whole = memory.of(alloc(), Bytes.parse("ff " + CONTENT + " ff"));
            String expected = call.apply(whole.slice(whole.readerIndex() + 1, 12));
            whole.release();
            assertEquals(expected, borrower.call(memory, call), name);
          });
    }
  }

  @ParameterizedTest
  @EnumSource
  void aSerialisersBufferAnswersAsANewBufferDoes(Encoders.Kind kind) {
    forEachCall(
        NOT_FOR_A_SERIALISER,
        (name, call) -> {
          Function<ByteBuf, String> prepared =
              out -> call.apply(out.capacity(16).setZero(0, 16).writeBytes(Bytes.parse(CONTENT)));
          ByteBuf real = alloc().ioBuffer();
          String expected = prepared.apply(real);
          real.release();
          List<String> outcomes = new ArrayList<>();
          EmbeddedChannel channel = channel(kind.create(Framing.defaults()));
          channel.write(buffer("77"));
          channel.write((FrameContent) out -> outcomes.add(prepared.apply(out)));
          assertEquals(List.of(expected), outcomes, name);
        });
  }

  private void forEachCall(
      Set<String> excepted, BiConsumer<String, Function<ByteBuf, String>> check) {
    int calls = 0;
    for (Method method : ByteBuf.class.getMethods()) {
      String name =
          Arrays.stream(method.getParameterTypes())
              .map(Class::getSimpleName)
              .collect(Collectors.joining(",", method.getName() + "(", ")"));
      if (method.getDeclaringClass() != ByteBuf.class
          || method.isBridge()
          || Stream.of(name, method.getName())
              .anyMatch(n -> excepted.contains(n) || INCOMPARABLE.contains(n))) {
        continue;
      }
      for (int number : new int[] {-1, 1, 3, 13}) {
        check.accept(name + " with " + number, buffer -> outcome(method, buffer, number));
        Leaks.nextRound();
        calls++;
      }
    }
    assertTrue(calls > 600);
  }

  /** The result or the exception, and then the buffer's state. */
  private String outcome(Method method, ByteBuf buffer, int number) {
    int references = buffer.refCnt();
    String result;
    try (FileChannel file = method.toString().contains("Channel") ? newFile() : null) {
      Object[] arguments =
          Arrays.stream(method.getParameterTypes())
              .map(type -> argument(type, number, file))
              .toArray();
      Object returned = method.invoke(buffer.readerIndex(1), arguments);
      result = returned == buffer ? "itself" : describe(returned) + describe(arguments);
      boolean copied = method.getName().matches("copy|readBytes") && returned != buffer;
      if (returned instanceof ByteBuf made && (copied || method.getName().matches(".*etained.*"))) {
        made.release();
      } else if (buffer.refCnt() > references) {
        buffer.release(buffer.refCnt() - references);
      }
    } catch (InvocationTargetException e) {
      // Netty's own buffers do not agree on which of these a bad index or length causes.
      result =
          e.getCause()
              .getClass()
              .getSimpleName()
              .replaceAll("IllegalArgument|NegativeArraySize|\\w*IndexOutOfBounds", "OutOfRange");
    } catch (IOException | IllegalAccessException e) {
      throw new AssertionError(e);
    }
    return result + " leaving " + describe(buffer);
  }

  private FileChannel newFile() throws IOException {
    Path path = Files.write(folder.resolve("bytes"), new byte[20]);
    return FileChannel.open(path, StandardOpenOption.READ, StandardOpenOption.WRITE);
  }

  private static Object argument(Class<?> type, int number, FileChannel file) {
    return switch (type.getSimpleName()) {
      case "int" -> number;
      case "long" -> (long) number;
      case "float" -> (float) number;
      case "double" -> (double) number;
      case "byte" -> (byte) 0x43;
      case "boolean" -> true;
      case "byte[]" -> new byte[7];
      case "ByteBuf", "Object" -> Unpooled.buffer(9).writeMedium(0x414243);
      case "ByteBuffer" -> ByteBuffer.allocate(3);
      case "ByteOrder" -> ByteOrder.LITTLE_ENDIAN;
      case "ByteProcessor" -> (ByteProcessor) value -> value != 0x43;
      case "Charset" -> StandardCharsets.UTF_8;
      case "CharSequence" -> "é";
      case "InputStream" -> new ByteArrayInputStream(new byte[20]);
      case "OutputStream" -> new ByteArrayOutputStream();
      default -> type.cast(file);
    };
  }

  private static String describe(Object value) {
    if (value instanceof ByteBuf bytes) {
      return bytes.readerIndex() + "[" + ByteBufUtil.hexDump(bytes) + "]";
    }
    if (value instanceof Object[] several) {
      return Arrays.stream(several).map(LentBuffersTest::describe).toList().toString();
    }
    if (value instanceof ByteBuffer bytes) {
      return describe(Unpooled.wrappedBuffer(bytes));
    }
    if (value instanceof byte[] bytes) {
      return Bytes.show(bytes);
    }
    // Other objects, such as streams and allocators, are compared only through the buffer's state.
    return value instanceof Number
            || value instanceof Boolean
            || value instanceof Character
            || value instanceof CharSequence
            || value instanceof ByteOrder
        ? value.toString()
        : "";
  }
}
