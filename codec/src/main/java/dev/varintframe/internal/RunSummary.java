package dev.varintframe.internal;

import java.util.function.IntSupplier;
import org.jspecify.annotations.Nullable;

/**
 * What is known of the frames in a {@link FrameRun}, so that nobody has to parse them again to
 * count them, to check a limit, or to see that none needs converting. It is filled in while the run
 * is gathered, and does not change afterwards. A packet's size is always the uncompressed one.
 */
public final class RunSummary {
  private final @Nullable PacketInflater compression;
  private final IntSupplier limit;
  private int frameCount;
  private long packetBytes;
  private int largestPayload;
  private int largestPlain;
  private int smallestCompressed = Integer.MAX_VALUE;
  private int largestCompressed;

  /**
   * Starts an empty summary.
   *
   * @param compression null if the frames have no data length
   * @param limit the present limit of whatever made the frames, which a decoder can change
   */
  public RunSummary(@Nullable PacketInflater compression, IntSupplier limit) {
    this.limit = limit;
    this.compression = compression;
  }

  public void addPlain(int payload, int packet) {
    add(payload, packet);
    largestPlain = Math.max(largestPlain, packet);
  }

  public void addCompressed(int payload, int packet) {
    add(payload, packet);
    smallestCompressed = Math.min(smallestCompressed, packet);
    largestCompressed = Math.max(largestCompressed, packet);
  }

  /** An empty summary for other frames from the same source. */
  public RunSummary emptyCopy() {
    return new RunSummary(compression, limit);
  }

  /** A limit that admits these frames, and any that their source would admit now. */
  public int limit() {
    return Math.max(largestPayload, limit.getAsInt());
  }

  /** The same frames as a frame encoder sees them, with payloads of at most this size. */
  public RunSummary withoutCompression(int payloadLimit) {
    RunSummary plain = new RunSummary(null, limit);
    plain.frameCount = frameCount;
    plain.packetBytes = packetBytes;
    plain.largestPayload = payloadLimit;
    plain.largestPlain = payloadLimit;
    return plain;
  }

  /**
   * Whether a connection that sends packets of up to this size plain would send these as they are.
   */
  public boolean matches(int plainUpTo) {
    return compression != null && largestPlain <= plainUpTo && smallestCompressed > plainUpTo;
  }

  public @Nullable PacketInflater compression() {
    return compression;
  }

  public int threshold() {
    return compression == null ? -1 : compression.threshold();
  }

  public int frameCount() {
    return frameCount;
  }

  public long packetBytes() {
    return packetBytes;
  }

  public int largestPayload() {
    return largestPayload;
  }

  public int largestPacket() {
    return Math.max(largestPlain, largestCompressed);
  }

  private void add(int payload, int packet) {
    frameCount++;
    packetBytes += packet;
    largestPayload = Math.max(largestPayload, payload);
  }
}
