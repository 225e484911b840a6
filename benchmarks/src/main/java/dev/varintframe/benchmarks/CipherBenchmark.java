package dev.varintframe.benchmarks;

import dev.varintframe.frame.VarIntFrameDecoder;
import dev.varintframe.frame.VarIntFrameEncoder;
import dev.varintframe.minecraft.Encryption;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.channel.ChannelDuplexHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelPromise;
import java.security.GeneralSecurityException;
import java.util.List;
import javax.crypto.Cipher;
import javax.crypto.spec.IvParameterSpec;
import javax.crypto.spec.SecretKeySpec;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.TearDown;

/**
 * Time for each byte through a cipher handler. One buffer goes round and round, since allocating
 * would take longer than 16 bytes do, and the bytes' values do not matter to AES.
 */
public class CipherBenchmark extends Settings {
  private static final int BYTES = 4 * 1460;

  @Param({"OURS", "JDK_CFB8"})
  public String contender;

  @Param({"1460", "16"})
  public int size;

  private Rig rig;
  private ByteBuf buffer;

  static byte[] secret() {
    return Workloads.frames(1, random -> 16).get(0);
  }

  static Cipher jdk(int mode) throws GeneralSecurityException {
    Cipher cipher = Cipher.getInstance("AES/CFB8/NoPadding");
    cipher.init(mode, new SecretKeySpec(secret(), "AES"), new IvParameterSpec(secret()));
    return cipher;
  }

  @Setup
  public void prove() throws GeneralSecurityException {
    byte[] bytes = Workloads.frames(1, random -> size).get(0);
    buffer = ByteBufAllocator.DEFAULT.ioBuffer(size).writeBytes(bytes);
    if (contender.equals("OURS")) {
      rig = new Rig(new VarIntFrameDecoder(), new VarIntFrameEncoder());
      Encryption.apply(rig.pipeline(), secret());
      rig.pipeline().remove(VarIntFrameDecoder.class);
      rig.pipeline().remove(VarIntFrameEncoder.class);
    } else {
      rig = new Rig(new JdkHandler());
    }
    rig.keepBuffers();
    byte[] expected = bytes;
    for (int mode : new int[] {Cipher.DECRYPT_MODE, Cipher.ENCRYPT_MODE}) {
      Cipher reference = jdk(mode);
      for (byte[] actual :
          rig.capture(mode == Cipher.DECRYPT_MODE ? this::decrypt : this::encrypt)) {
        expected = reference.update(expected);
        Rig.requireSame(List.of(expected), List.of(actual));
      }
    }
    require(rig.bytes() == 2L * BYTES, "bytes were lost");
  }

  @TearDown
  public void check() {
    rig.requireNoError();
  }

  @Benchmark
  @OperationsPerInvocation(BYTES)
  public long decrypt() {
    for (int done = 0; done < BYTES; done += size) {
      rig.read(buffer);
    }
    return rig.bytes();
  }

  @Benchmark
  @OperationsPerInvocation(BYTES)
  public long encrypt() {
    for (int done = 0; done < BYTES; done += size) {
      rig.write(buffer);
    }
    return rig.bytes();
  }

  /** The baseline: the JDK's cipher, in place and through arrays that it keeps. */
  private static final class JdkHandler extends ChannelDuplexHandler {
    private final Cipher decrypting = jdk(Cipher.DECRYPT_MODE);
    private final Cipher encrypting = jdk(Cipher.ENCRYPT_MODE);
    private final byte[] in = new byte[BYTES];
    private final byte[] out = new byte[BYTES];

    JdkHandler() throws GeneralSecurityException {}

    @Override
    public void channelRead(ChannelHandlerContext ctx, Object bytes)
        throws GeneralSecurityException {
      ctx.fireChannelRead(apply(decrypting, (ByteBuf) bytes));
    }

    @Override
    public void write(ChannelHandlerContext ctx, Object bytes, ChannelPromise promise)
        throws GeneralSecurityException {
      ctx.write(apply(encrypting, (ByteBuf) bytes), promise);
    }

    private ByteBuf apply(Cipher cipher, ByteBuf bytes) throws GeneralSecurityException {
      int length = bytes.readableBytes();
      bytes.getBytes(bytes.readerIndex(), in, 0, length);
      return bytes.setBytes(bytes.readerIndex(), out, 0, cipher.update(in, 0, length, out));
    }
  }
}
