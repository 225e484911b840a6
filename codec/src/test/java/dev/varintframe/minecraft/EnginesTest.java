package dev.varintframe.minecraft;

import static dev.varintframe.testing.CompressionCheck.claim;
import static dev.varintframe.testing.Errors.assertError;
import static dev.varintframe.testing.Leaks.buffer;
import static dev.varintframe.testing.Leaks.channel;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotSame;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.varintframe.frame.Framing;
import dev.varintframe.frame.VarIntFrameDecoder;
import dev.varintframe.frame.VarIntFrameEncoder;
import dev.varintframe.internal.zlib.EnginePool;
import dev.varintframe.internal.zlib.JdkEngine;
import dev.varintframe.internal.zlib.LibdeflateEngine;
import dev.varintframe.testing.Bytes;
import dev.varintframe.testing.CompressionCheck;
import dev.varintframe.testing.Recorder;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufInputStream;
import io.netty.buffer.Unpooled;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.handler.codec.CodecException;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.net.URL;
import java.net.URLClassLoader;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.zip.DataFormatException;
import java.util.zip.InflaterInputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class EnginesTest {
  private final List<String> calls = new ArrayList<>();

  /** A host's engine, as simple as one can be. */
  private class Streams implements ZlibEngine {
    @Override
    public void deflate(ByteBuf packet, ByteBuf out) {
      out.writeBytes(
          CompressionCheck.deflate(Bytes.take(packet.readBytes(packet.readableBytes()))));
    }

    @Override
    public boolean inflate(ByteBuf stream, ByteBuf out) throws DataFormatException {
      try (InputStream in = new InflaterInputStream(new ByteBufInputStream(stream))) {
        out.writeBytes(in.readAllBytes());
        return true;
      } catch (EOFException unfinished) {
        return false;
      } catch (IOException e) {
        throw new DataFormatException("the host says no");
      }
    }

    @Override
    public void close() {
      calls.add("close");
    }
  }

  private final Compression hosts =
      Compression.defaults()
          .withEngine(
              level -> {
                calls.add("level " + level);
                return new Streams();
              })
          .withLevel(3);

  @Test
  void connectionsShareOneEngineAndTheLastToLeaveFreesIt() {
    List<EmbeddedChannel> channels = new ArrayList<>();
    for (int i = 0; i < 200; i++) {
      EmbeddedChannel channel = channel(new VarIntFrameDecoder(), new VarIntFrameEncoder());
      hosts.apply(channel.pipeline(), 7);
      Compression.setThreshold(channel.pipeline(), 0);
      ByteBuf shared = buffer("41*300");
      channel.writeOutbound(shared.retain());
      channel.writeInbound(buffer(Bytes.sent(channel)));
      assertArrayEquals(Bytes.take(shared), Bytes.take(channel.readInbound()));
      channels.add(channel);
    }
    channels.subList(1, 200).forEach(EmbeddedChannel::close);
    assertEquals(List.of("level 3"), calls);
    hosts.apply(channels.get(0).pipeline(), -1);
    assertEquals(List.of("level 3", "close"), calls);
  }

  @Test
  void theJdksEnginesThatStandByAreLetGoToo() {
    EmbeddedChannel channel = channel(new CompressionDecoder(hosts, 0));
    EnginePool standingBy = EnginePool.join(Zlib.JDK.factory(), hosts.level());
    standingBy.leave();
    channel.close();
    EnginePool next = EnginePool.join(Zlib.JDK.factory(), hosts.level());
    next.leave();
    assertNotSame(standingBy, next);
  }

  @Test
  void sizesAreCheckedWhateverTheEngineDoes() {
    byte[] stream = CompressionCheck.deflate(new byte[300]);
    Recorder seen = new Recorder();
    channel(new CompressionDecoder(hosts, 0), seen)
        .writeInbound(
            buffer(claim(299, stream)),
            buffer(claim(301, stream)),
            buffer(claim(300, new byte[9])),
            buffer("01 78 9c 52 07 00 00 00 ff ff"));
    assertEquals("CORRUPT CORRUPT CORRUPT [27]", seen.toString());
    assertError(CodecException.class, seen.errors.get(0), "inflates to more");
    assertError(CodecException.class, seen.errors.get(1), "inflates to only 300");
    assertError(CodecException.class, seen.errors.get(2), "the host says no");
  }

  @Test
  void anEngineThatThrowsCostsItsPacketAndSaysWhatItWasDoing() {
    Compression broken = hosts.withEngine(level -> Optional.<ZlibEngine>empty().orElseThrow());
    Recorder seen = new Recorder();
    EmbeddedChannel channel = channel(new VarIntFrameDecoder(), new VarIntFrameEncoder(), seen);
    broken.apply(channel.pipeline(), 0);
    assertError(CodecException.class, channel.write(buffer("41")).cause(), "could not compress");
    channel.writeInbound(buffer("02 01 78 02 00 41"));
    assertEquals("DecoderException [41]", seen.toString());
  }

  @Test
  void aLibraryTakesTheEnginesPlaceAndABroadcastFreesWhatItBorrowed() {
    hosts.withZlib(Zlib.JDK).encode(Framing.minecraft(), 0, buffer("41")).release();
    assertEquals(List.of(), calls);
    hosts.encode(Framing.minecraft(), 0, buffer("41")).release();
    assertEquals(List.of("level 3", "close"), calls);
  }

  @ParameterizedTest
  @EnumSource
  void eachLibraryDoesItsOwnWorkAndClosingFreesIt(Zlib zlib) throws Exception {
    ZlibEngine engine = zlib.factory().apply(6);
    assertSame(zlib == Zlib.JDK ? JdkEngine.class : LibdeflateEngine.class, engine.getClass());
    ByteBuf packet = Unpooled.wrappedBuffer(new byte[9]);
    ByteBuf stream = Unpooled.buffer();
    engine.deflate(packet, stream);
    assertTrue(engine.inflate(stream, Unpooled.buffer(9, 9)));
    engine.close();
    assertThrows(RuntimeException.class, () -> engine.deflate(packet, Unpooled.buffer()));
    assertThrows(RuntimeException.class, () -> engine.inflate(stream, Unpooled.buffer(9, 9)));
  }

  @Test
  void withoutLibdeflateOnTheClassPathTheJdkIsUsed() throws Exception {
    URL[] path = {location(Zlib.class), location(ByteBuf.class), location(CodecException.class)};
    try (URLClassLoader bare = new URLClassLoader(path, ClassLoader.getPlatformClassLoader())) {
      Class<?> zlib = bare.loadClass(Zlib.class.getName());
      assertEquals("JDK", zlib.getMethod("preferred").invoke(null).toString());
    }
  }

  private static URL location(Class<?> type) {
    return type.getProtectionDomain().getCodeSource().getLocation();
  }
}
