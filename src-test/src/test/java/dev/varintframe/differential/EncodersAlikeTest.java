package dev.varintframe.differential;

import static org.junit.jupiter.api.Assertions.assertEquals;

import dev.varintframe.frame.Framing;
import dev.varintframe.testing.Allocators;
import dev.varintframe.testing.Bytes;
import dev.varintframe.testing.Leaks;
import dev.varintframe.testing.Memory;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.handler.flush.FlushConsolidationHandler;
import io.netty.handler.stream.ChunkedWriteHandler;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** The same writes through Netty's prepender and through ours must have the same results. */
class EncodersAlikeTest {
  private static final List<Supplier<ChannelHandler>> NEIGHBOURS =
      List.of(
          ChannelOutboundHandlerAdapter::new,
          ChunkedWriteHandler::new,
          FlushConsolidationHandler::new);

  static List<ByteBufAllocator> allocators() {
    return Allocators.all();
  }

  @ParameterizedTest
  @MethodSource("allocators")
  void bytesPromisesAndWhatBecomesOfAPayload(ByteBufAllocator alloc) {
    for (Memory memory : Memory.values()) {
      for (int neighbour = 0; neighbour < 2 * NEIGHBOURS.size(); neighbour++) {
        for (Encoder ours : Encoder.OURS) {
          assertEquals(
              results(Encoder.NETTY, alloc, memory, neighbour),
              results(ours, alloc, memory, neighbour),
              ours + " " + memory + " " + neighbour);
        }
      }
    }
  }

  private static List<Object> results(
      Encoder encoder, ByteBufAllocator alloc, Memory memory, int neighbour) {
    EmbeddedChannel channel = Leaks.channel(encoder.create(Framing.protobuf()));
    channel.config().setAllocator(alloc);
    ChannelHandler other = NEIGHBOURS.get(neighbour / 2).get();
    if (neighbour % 2 == 0) {
      channel.pipeline().addFirst(other);
    } else {
      channel.pipeline().addLast(other);
    }
    List<Object> results = new ArrayList<>();
    List<ByteBuf> payloads = new ArrayList<>();
    for (String payload : List.of("41", "42*300", "43*8193", "44", "45 46")) {
      payloads.add(memory.of(Leaks.alloc(), Bytes.parse(payload)));
      watch(channel.write(payloads.get(payloads.size() - 1).retain()), payload, results);
    }
    watch(channel.write(Unpooled.EMPTY_BUFFER), "empty", results);
    results.add("flush");
    channel.flush();
    results.add(Bytes.show(Bytes.sent(channel)));
    for (ByteBuf payload : payloads) {
      results.add(payload.refCnt() + " " + Bytes.show(Bytes.take(payload)));
    }
    results.add(channel.write(Leaks.buffer("47")).cancel(false));
    channel.writeOutbound("text");
    for (Object sent; (sent = channel.readOutbound()) != null; ) {
      // A transport is handed an empty buffer in a cancelled write's place, or nothing.
      if (!(sent instanceof ByteBuf bytes) || Bytes.take(bytes).length > 0) {
        results.add(sent);
      }
    }
    watch(channel.write(Leaks.buffer("48")), "unflushed", results);
    channel.close();
    return results;
  }

  private static void watch(ChannelFuture write, String name, List<Object> results) {
    write.addListener(done -> results.add(name + " " + done.isSuccess()));
  }
}
