package dev.varintframe.example.client;

import dev.varintframe.frame.FramePiece;
import dev.varintframe.frame.Framing;
import dev.varintframe.frame.StreamingVarIntFrameDecoder;
import dev.varintframe.frame.StreamingVarIntFrameEncoder;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;

/** Sends a file as one frame, without holding it, and checks the echo. */
final class SendFile {
  private static final int PIECE_SIZE = 65_536;

  private final Target target;
  private final Path path;

  SendFile(Target target, Path path) {
    this.target = target;
    this.path = path;
  }

  void run() throws IOException, InterruptedException, NoSuchAlgorithmException {
    InetSocketAddress address = target.address();
    if (!Files.isRegularFile(path) || !Files.isReadable(path)) {
      throw new IOException("cannot read the file " + path);
    }
    long size = Files.size(path);
    if (size == 0 || size > Integer.MAX_VALUE) {
      throw new IOException(
          "the file must have 1 to " + Integer.MAX_VALUE + " bytes, but has " + size);
    }
    Framing framing = target.framing();
    try {
      framing = framing.withMaxFrameLength((int) size - framing.headerLength());
    } catch (IllegalArgumentException e) {
      throw new IOException(
          "a file of " + size + " bytes is too large for the prefix of --framing " + target.preset,
          e);
    }
    MessageDigest echo = MessageDigest.getInstance("SHA-256");
    Replies replies = new Replies(frame -> echo.update(frame.nioBuffer()));
    boolean connected = false;
    byte[] sent;
    try (Dialer dialer = new Dialer(1)) {
      Channel channel =
          dialer.connect(
              address,
              new StreamingVarIntFrameDecoder(framing, 0),
              new StreamingVarIntFrameEncoder(framing),
              new Progress(echo),
              replies);
      connected = true;
      sent = send(channel, (int) size);
      replies.await(1);
    } catch (IOException e) {
      boolean large = connected && size > target.framing().maxFrameLength();
      throw new IOException(
          e.getMessage() + (large ? "; a file this large needs a server with --streaming" : ""), e);
    }
    if (!MessageDigest.isEqual(sent, echo.digest())) {
      throw new IOException("the echo differs from the file");
    }
    System.out.println("the echo of " + size + " bytes matches");
  }

  /** Reads the file no faster than the server takes it, and returns its digest. */
  private byte[] send(Channel channel, int size)
      throws IOException, InterruptedException, NoSuchAlgorithmException {
    MessageDigest digest = MessageDigest.getInstance("SHA-256");
    try (InputStream file = Files.newInputStream(path)) {
      for (int offset = 0; offset < size; ) {
        byte[] bytes = file.readNBytes(Math.min(PIECE_SIZE, size - offset));
        if (bytes.length == 0) {
          throw new IOException("the file became shorter while it was being sent");
        }
        digest.update(bytes);
        Client.send(channel, FramePiece.of(size, offset, Unpooled.wrappedBuffer(bytes)));
        offset += bytes.length;
      }
    }
    return digest.digest();
  }
}
