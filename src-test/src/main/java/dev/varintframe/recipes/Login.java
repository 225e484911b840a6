package dev.varintframe.recipes;

import dev.varintframe.frame.BackPressureHandler;
import dev.varintframe.frame.BatchingVarIntFrameEncoder;
import dev.varintframe.frame.FrameContent;
import dev.varintframe.frame.Framing;
import dev.varintframe.frame.MemoryBudget;
import dev.varintframe.frame.SlowPeerHandler;
import dev.varintframe.frame.VarIntFrameDecoder;
import dev.varintframe.minecraft.Compression;
import dev.varintframe.minecraft.Encryption;
import dev.varintframe.minecraft.LegacyLogin;
import dev.varintframe.minecraft.LegacyPing;
import dev.varintframe.minecraft.LegacyPingDetector;
import dev.varintframe.minecraft.MinecraftStrings;
import dev.varintframe.number.VarInts;
import io.netty.bootstrap.ServerBootstrap;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelPipeline;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import java.security.GeneralSecurityException;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.MessageDigest;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.UUID;
import javax.crypto.Cipher;

/**
 * A server that uses every handler for Minecraft. It answers the pings of old clients, takes a
 * 1.12.2 client through encryption and compression, and then sends that client's plug-in messages
 * back.
 *
 * <p>It prints the name of a player who logs in. It sends no world, so that player never joins a
 * game, and it does not answer a modern status ping. Its argument is the port, which is 25565 by
 * default.
 */
public final class Login extends SimpleChannelInboundHandler<ByteBuf> {
  private enum State {
    HANDSHAKE,
    LOGIN_START,
    ENCRYPTION_RESPONSE,
    PLAY
  }

  private static final Duration TIMEOUT = Duration.ofSeconds(30);
  private static final MemoryBudget BUDGET = new MemoryBudget(Runtime.getRuntime().maxMemory() / 4);
  private static final Framing FRAMING =
      Framing.minecraft()
          .withIdleTimeout(TIMEOUT)
          .withFrameDeadline(TIMEOUT)
          .withMaxSkippedFrames(16)
          .withMemoryBudget(BUDGET);

  // An unknown peer should cost little, so it starts with a small limit.
  private final VarIntFrameDecoder decoder =
      new VarIntFrameDecoder(FRAMING.withMaxFrameLength(1024));
  private final KeyPair keys;
  private final byte[] token = new byte[4];
  private State state = State.HANDSHAKE;
  private String name = "";

  private Login(KeyPair keys) {
    this.keys = keys;
  }

  public static void main(String[] args) throws Exception {
    int port = args.length > 0 ? Integer.parseInt(args[0]) : 25_565;
    KeyPairGenerator rsa = KeyPairGenerator.getInstance("RSA");
    rsa.initialize(1024);
    KeyPair keys = rsa.generateKeyPair();
    EventLoopGroup group = new MultiThreadIoEventLoopGroup(NioIoHandler.newFactory());
    try {
      Channel server =
          new ServerBootstrap()
              .group(group)
              .channel(NioServerSocketChannel.class)
              .childHandler(
                  new ChannelInitializer<>() {
                    @Override
                    protected void initChannel(Channel channel) {
                      new Login(keys).addTo(channel.pipeline());
                    }
                  })
              .bind("127.0.0.1", port)
              .sync()
              .channel();
      System.out.println("listening on 127.0.0.1:" + port);
      server.closeFuture().sync();
    } finally {
      group.shutdownGracefully();
    }
  }

  private void addTo(ChannelPipeline pipeline) {
    pipeline.addLast(
        new LegacyPingDetector().withLoginsReported(true),
        decoder,
        new BatchingVarIntFrameEncoder(FRAMING),
        new BackPressureHandler(decoder),
        new SlowPeerHandler(4 << 20, TIMEOUT, BUDGET),
        this);
  }

  @Override
  public void userEventTriggered(ChannelHandlerContext ctx, Object event) {
    if (event instanceof LegacyPing || event instanceof LegacyLogin) {
      String text = event instanceof LegacyPing ? "A server\u00a70\u00a720" : "Outdated client";
      ByteBuf kick = ctx.alloc().buffer().writeByte(0xff).writeShort(text.length());
      text.chars().forEach(kick::writeChar);
      // The answer is not framed. A write from the encoder's context skips the encoder.
      ctx.pipeline()
          .context(BatchingVarIntFrameEncoder.class)
          .writeAndFlush(kick)
          .addListener(ChannelFutureListener.CLOSE);
    }
  }

  @Override
  protected void channelRead0(ChannelHandlerContext ctx, ByteBuf packet) throws Exception {
    int id = VarInts.readInt(packet);
    if (state == State.HANDSHAKE && id == 0 && packet.getByte(packet.writerIndex() - 1) == 2) {
      state = State.LOGIN_START;
    } else if (state == State.LOGIN_START && id == 0) {
      name = MinecraftStrings.read(packet, 16);
      requestEncryption(ctx);
    } else if (state == State.ENCRYPTION_RESPONSE && id == 1) {
      startEncryption(ctx, packet);
    } else if (state != State.PLAY) {
      ctx.close();
    } else if (id == 0x09) {
      // A Plugin Message has the id 0x09 from the client, and 0x18 from the server.
      ctx.writeAndFlush(ctx.alloc().buffer().writeByte(0x18).writeBytes(packet));
    }
  }

  private void requestEncryption(ChannelHandlerContext ctx) {
    new SecureRandom().nextBytes(token);
    FrameContent encryptionRequest =
        out -> {
          MinecraftStrings.write(out.writeByte(1), "", 20);
          VarInts.writeByteArray(out, keys.getPublic().getEncoded(), 512);
          VarInts.writeByteArray(out, token, 4);
        };
    ctx.writeAndFlush(encryptionRequest);
    state = State.ENCRYPTION_RESPONSE;
  }

  private void startEncryption(ChannelHandlerContext ctx, ByteBuf response)
      throws GeneralSecurityException {
    Cipher rsa = Cipher.getInstance("RSA");
    rsa.init(Cipher.DECRYPT_MODE, keys.getPrivate());
    byte[] secret = rsa.doFinal(VarInts.readByteArray(response, 128));
    if (!MessageDigest.isEqual(token, rsa.doFinal(VarInts.readByteArray(response, 128)))) {
      throw new SecurityException("wrong token");
    }
    Encryption.apply(ctx.pipeline(), secret);
    // The next bytes are encrypted, and must wait until the player has been authenticated.
    decoder.pause();
    // An online server asks the session service here, and comes back to the event loop.
    ctx.executor().execute(() -> admit(ctx, UUID.randomUUID()));
  }

  private void admit(ChannelHandlerContext ctx, UUID player) {
    if (!ctx.channel().isActive()) {
      return;
    }
    FrameContent setCompression = out -> VarInts.writeInt(out.writeByte(3), 256);
    FrameContent loginSuccess =
        out -> {
          MinecraftStrings.write(out.writeByte(2), player.toString(), 36);
          MinecraftStrings.write(out, name, 16);
        };
    // Set Compression itself is sent uncompressed, because it is written before the call.
    ctx.write(setCompression);
    Compression.defaults().withInflateBudget(5 << 20, 35 << 20).apply(ctx.pipeline(), 256);
    ctx.writeAndFlush(loginSuccess);
    System.out.println(name + " logged in");
    state = State.PLAY;
    // Any bytes that were buffered are now decoded with the new settings.
    decoder.setMaxFrameLength(FRAMING.maxFrameLength());
    decoder.resume();
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext ctx, Throwable cause) {
    System.err.println(ctx.channel().remoteAddress() + ": " + cause);
    ctx.close();
  }
}
