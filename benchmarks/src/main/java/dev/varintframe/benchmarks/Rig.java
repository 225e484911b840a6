package dev.varintframe.benchmarks;

import dev.varintframe.frame.FramePiece;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.ChannelPipeline;
import io.netty.channel.ChannelPromise;
import io.netty.channel.embedded.EmbeddedChannel;
import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A pipeline on the default allocator whose two ends count what reaches them and release it. */
final class Rig {
  private final EmbeddedChannel channel = new EmbeddedChannel();
  private final ChannelPipeline pipeline = channel.pipeline();
  private @Nullable List<byte[]> captured;
  private long bytes;
  private boolean releases = true;

  Rig(ChannelHandler... handlers) {
    pipeline.addLast(
        new ChannelOutboundHandlerAdapter() {
          @Override
          public void write(ChannelHandlerContext ctx, Object message, ChannelPromise promise) {
            arrive((ByteBuf) message);
            promise.trySuccess();
          }
        });
    pipeline.addLast(handlers);
    pipeline.addLast(
        new ChannelInboundHandlerAdapter() {
          @Override
          public void channelRead(ChannelHandlerContext ctx, Object message) {
            if (message instanceof FramePiece piece) {
              arrive(piece);
            } else {
              arrive((ByteBuf) message);
            }
          }
        });
  }

  ChannelPipeline pipeline() {
    return pipeline;
  }

  /** From now on, the ends release nothing. */
  void keepBuffers() {
    releases = false;
  }

  /** Feeds a stream as a transport does: each read is copied into a new buffer. */
  void feed(ByteBuf stream, int readSize) {
    for (int at = 0; at < stream.writerIndex(); at += readSize) {
      int length = Math.min(readSize, stream.writerIndex() - at);
      pipeline.fireChannelRead(channel.alloc().ioBuffer(length).writeBytes(stream, at, length));
      pipeline.fireChannelReadComplete();
    }
  }

  void read(ByteBuf message) {
    pipeline.fireChannelRead(message);
  }

  void write(Object message) {
    pipeline.write(message, pipeline.voidPromise());
  }

  /** The bytes that have reached either end. */
  long bytes() {
    return bytes;
  }

  /** The buffers that reach either end while this work runs. */
  List<byte[]> capture(Runnable work) {
    List<byte[]> buffers = new ArrayList<>();
    captured = buffers;
    work.run();
    captured = null;
    requireNoError();
    return buffers;
  }

  /** The same as one stream of bytes. */
  byte[] captureJoined(Runnable work) {
    ByteArrayOutputStream all = new ByteArrayOutputStream();
    capture(work).forEach(all::writeBytes);
    return all.toByteArray();
  }

  void requireNoError() {
    channel.checkException();
  }

  static void requireSame(List<byte[]> expected, List<byte[]> actual) {
    Settings.require(
        Arrays.deepEquals(expected.toArray(), actual.toArray()),
        "the contender produced other frames than expected");
  }

  /** Pieces are captured joined, as their frame. */
  private void arrive(FramePiece piece) {
    arrive(piece.content());
    if (captured != null && !piece.isFirst()) {
      List<byte[]> lastTwo = captured.subList(captured.size() - 2, captured.size());
      byte[] joined = Workloads.join(lastTwo);
      lastTwo.clear();
      captured.add(joined);
    }
  }

  private void arrive(ByteBuf buffer) {
    if (captured != null) {
      captured.add(ByteBufUtil.getBytes(buffer));
    }
    bytes += buffer.readableBytes();
    if (releases) {
      buffer.release();
    }
  }
}
