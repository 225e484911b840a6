package dev.varintframe.internal.read;

import static org.junit.jupiter.api.Assertions.assertEquals;

import dev.varintframe.internal.read.InboundQueue.Event;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.ArrayDeque;
import java.util.Collections;
import java.util.List;
import java.util.Queue;
import java.util.Random;
import org.junit.jupiter.api.Test;

class InboundQueueTest {
  @Test
  void theSummariesAgreeWithASearchOfAPlainQueue() {
    ByteBuf read = Unpooled.wrappedBuffer(new byte[7]).writerIndex(3);
    List<Object> items = List.of("a message", read, Event.READ_COMPLETE, Event.INACTIVE);
    Random random = new Random(3);
    InboundQueue queue = new InboundQueue();
    Queue<Object> plain = new ArrayDeque<>();
    for (int step = 0; step < 500; step++) {
      Object item = items.get(random.nextInt(items.size()));
      if (!plain.isEmpty() && random.nextBoolean()) {
        assertEquals(plain.remove(), queue.remove());
      } else if (item != Event.INACTIVE || !plain.contains(item)) { // A channel only closes once.
        plain.add(item);
        queue.add(item);
      }
      assertEquals(plain.isEmpty(), queue.isEmpty());
      assertEquals(plain.contains(Event.READ_COMPLETE), queue.hasReadComplete());
      assertEquals(plain.contains(Event.INACTIVE), queue.hasInactive());
      int reads = Collections.frequency(plain, read);
      assertEquals(reads > 0, queue.hasReads());
      assertEquals(3L * reads, queue.readableBytes());
      assertEquals(7L * reads, queue.capacity());
    }
  }
}
