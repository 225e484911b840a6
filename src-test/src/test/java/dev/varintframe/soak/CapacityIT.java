package dev.varintframe.soak;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.sun.management.UnixOperatingSystemMXBean;
import dev.varintframe.programs.Program;
import java.lang.management.ManagementFactory;
import java.net.InetAddress;
import java.net.Socket;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import org.junit.jupiter.api.Test;

/** How many connections one server holds in 256 MiB of heap. scripts/soak tries for 100,000. */
class CapacityIT {
  private static final int WANTED = Integer.getInteger("capacity.connections", 500);
  private static final int SPARE_DESCRIPTORS = 300;

  /** One source address has too few ports. Only Linux routes all of 127.0.0.0/8 by itself. */
  private static final int ADDRESSES = System.getProperty("os.name").equals("Linux") ? 8 : 1;

  @Test
  void everyConnectionIsStillAnswered() throws Exception {
    int count = WANTED;
    if (ManagementFactory.getOperatingSystemMXBean() instanceof UnixOperatingSystemMXBean os) {
      count = (int) Math.min(WANTED, os.getMaxFileDescriptorCount() - SPARE_DESCRIPTORS);
    }
    List<Socket> sockets = new ArrayList<>();
    try (Program server = SoakServer.start()) {
      int port = server.port();
      for (int i = 0; i < count; i++) {
        InetAddress from =
            InetAddress.getByAddress(new byte[] {127, 0, 0, (byte) (1 + i % ADDRESSES)});
        sockets.add(new Socket(InetAddress.getLoopbackAddress(), port, from, 0));
        echo(sockets.get(i), i);
      }
      for (int i = 0; i < count; i++) {
        echo(sockets.get(i), -i);
      }
      Matcher held = server.input(new byte[1]).await("holding=(\\d+) heapGrowthKiB=(\\d+)\n");
      long each = Long.parseLong(held.group(2)) * 1024 / count;
      System.out.printf("%d connections, %d B of heap each, channel included%n", count, each);
      assertEquals(count, Integer.parseInt(held.group(1)));
      assertTrue(each > 0 && each < 16_384, held.group());
    } finally {
      for (Socket socket : sockets) {
        socket.close();
      }
    }
  }

  private static void echo(Socket socket, int number) throws Exception {
    byte[] frame = {2, (byte) (number >> 8), (byte) number};
    socket.setSoTimeout(20_000);
    socket.getOutputStream().write(frame);
    assertArrayEquals(frame, socket.getInputStream().readNBytes(frame.length));
  }
}
