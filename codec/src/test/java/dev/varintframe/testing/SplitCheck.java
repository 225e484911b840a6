package dev.varintframe.testing;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.varintframe.frame.Framing;
import io.netty.buffer.ByteBuf;
import io.netty.handler.codec.CorruptedFrameException;
import io.netty.handler.codec.TooLongFrameException;
import java.util.ArrayList;
import java.util.List;

/** Holds {@link Framing#split} to {@link PlainFrames}, over any framing and bytes. */
public final class SplitCheck {
  private SplitCheck() {}

  public static void run(byte[] data) {
    Choices choices = new Choices(data, DecoderCheck.CHOICES);
    Framing chosen = choices.framing();
    Framing framing = choices.flag() ? chosen : chosen.withMaxFrameLength(5);
    Memory memory = choices.oneOf(Memory.values());
    byte[] bytes = choices.rest();

    List<String> expected = new ArrayList<>();
    PlainFrames.Found step = PlainFrames.next(framing, framing.maxFrameLength(), bytes, 0);
    while (step != null && step.isFrame()) {
      expected.add(step.event());
      step = PlainFrames.next(framing, framing.maxFrameLength(), bytes, step.next());
    }

    TrackingAllocator alloc = new TrackingAllocator();
    ByteBuf message = memory.of(alloc, bytes);
    List<ByteBuf> kept = new ArrayList<>();
    String fault = null;
    try {
      framing.split(message, frame -> kept.add(frame.retain()));
    } catch (CorruptedFrameException | TooLongFrameException e) {
      fault = e instanceof TooLongFrameException ? "TOO_LONG" : "CORRUPT";
      assertTrue(step != null && e.getMessage().contains("offset " + step.start()), e::toString);
    }
    assertEquals(Bytes.show(bytes), Bytes.show(Bytes.take(message)));
    assertEquals(
        expected,
        kept.stream().map(frame -> Recorder.frame(Bytes.take(frame))).toList(),
        () -> Bytes.show(data));
    assertEquals(step == null ? null : step.event().replace("TRUNCATED", "CORRUPT"), fault);
    alloc.assertNoLeaks();
  }
}
