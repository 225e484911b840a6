package dev.varintframe.frame;

import static dev.varintframe.testing.Errors.assertError;
import static dev.varintframe.testing.Leaks.alloc;
import static dev.varintframe.testing.Leaks.channel;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertSame;

import dev.varintframe.testing.Bytes;
import io.netty.buffer.ByteBuf;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.handler.codec.EncoderException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class SerializingEncoderTest {
  private static final IOException BROKEN = new IOException("broken");

  private final EmbeddedChannel channel =
      channel(
          new SerializingVarIntFrameEncoder<>(
              Integer.class,
              (number, out) -> {
                out.writeShort(number);
                if (number == -1) {
                  throw BROKEN;
                }
                if (number == -2) {
                  out.readByte();
                }
              }));

  @Test
  void aMessageTakesOneBuffer() {
    channel.writeOutbound(0x4142);
    assertEquals("02 41 42", Bytes.show(Bytes.sent(channel)));
    assertEquals(1, alloc().allocations());
  }

  @Test
  void contentThatFillsItsHintTakesOneBuffer() {
    FrameContent hinted =
        new FrameContent() {
          @Override
          public void writeTo(ByteBuf out) {
            out.writeZero(5000);
          }

          @Override
          public int sizeHint() {
            return 5000;
          }
        };
    channel.writeOutbound(hinted, (FrameContent) out -> out.writeZero(200));
    assertEquals(2, alloc().allocations());
  }

  @Test
  void aSliceThatASerialiserKeepsStaysAsItWas() {
    List<ByteBuf> kept = new ArrayList<>();
    channel.writeOutbound((FrameContent) out -> kept.add(out.writeShort(0x4142).retainedSlice()));
    assertEquals("02 41 42", Bytes.show(Bytes.sent(channel)));
    assertEquals("41 42", Bytes.show(Bytes.take(kept.get(0))));
  }

  @Test
  void aFailureLeavesNothingHalfWritten() {
    Throwable cause = channel.write(-1).cause();
    assertError(EncoderException.class, cause, "java.lang.Integer");
    assertSame(BROKEN, cause.getCause());
    assertError(EncoderException.class, channel.write(-2).cause(), "may only append");
    channel.writeOutbound(0x4142);
    assertEquals("02 41 42", Bytes.show(Bytes.sent(channel)));
  }
}
