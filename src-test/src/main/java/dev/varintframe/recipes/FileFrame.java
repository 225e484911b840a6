package dev.varintframe.recipes;

import dev.varintframe.frame.FramePiece;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.stream.ChunkedInput;
import java.io.EOFException;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;

/**
 * Sends a file as one frame. Netty's {@code ChunkedWriteHandler} only asks for the next piece while
 * the channel is writable. Like Netty's {@code ChunkedNioFile}, this reads the file on the event
 * loop.
 *
 * <pre>
 * pipeline.addLast(new StreamingVarIntFrameEncoder(framing), new ChunkedWriteHandler());
 * ChannelFuture sent = channel.writeAndFlush(new FileFrame(path));
 * </pre>
 *
 * <p>The framing's limit must allow the file's size. If the write fails, close the channel. Until
 * it completes, the encoder fails any frame that a handler before the {@code ChunkedWriteHandler}
 * writes.
 */
public final class FileFrame implements ChunkedInput<FramePiece> {
  private final FileChannel file;
  private final int length;
  private int offset;
  private boolean begun;

  public FileFrame(Path path) throws IOException {
    length = Math.toIntExact(Files.size(path));
    file = FileChannel.open(path);
  }

  @Override
  public FramePiece readChunk(ByteBufAllocator alloc) throws IOException {
    int wanted = Math.min(length - offset, 64 * 1024);
    ByteBuf bytes = alloc.ioBuffer(wanted);
    try {
      if (wanted > 0 && bytes.writeBytes(file, offset, wanted) < 0) {
        throw new EOFException("The file became shorter while it was being sent.");
      }
      FramePiece piece = FramePiece.of(length, offset, bytes.retain());
      offset += bytes.readableBytes();
      begun = true;
      return piece;
    } finally {
      bytes.release();
    }
  }

  @Override
  @Deprecated
  @SuppressWarnings("InlineMeSuggester") // ChunkedInput still requires this method.
  public FramePiece readChunk(ChannelHandlerContext ctx) throws IOException {
    return readChunk(ctx.alloc());
  }

  @Override
  public boolean isEndOfInput() {
    return begun && offset == length;
  }

  @Override
  public long length() {
    return length;
  }

  @Override
  public long progress() {
    return offset;
  }

  @Override
  public void close() throws IOException {
    file.close();
  }
}
