package dev.varintframe.internal.read;

import io.netty.channel.Channel;
import io.netty.channel.socket.DuplexChannel;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * The channels that must be writable before a decoder delivers a frame. They are asked each time,
 * because a write from another thread counts at once, but its event comes later. An instance is
 * immutable.
 */
final class Outputs {
  static final Outputs NONE = new Outputs(List.of());

  private final Channel[] channels;

  private Outputs(List<Channel> channels) {
    this.channels = channels.toArray(Channel[]::new);
  }

  /** Adds or removes a channel. One that is added twice must be removed twice. */
  Outputs with(Channel channel, boolean added) {
    List<Channel> changed = new ArrayList<>(Arrays.asList(channels));
    if (added) {
      changed.add(channel);
    } else {
      changed.remove(channel);
    }
    return changed.isEmpty() ? NONE : new Outputs(changed);
  }

  /** A channel that can send no more is never writable again, but nothing can pile up in it. */
  boolean isAnyFull() {
    for (Channel channel : channels) {
      if (!channel.isWritable()
          && channel.isOpen()
          && !(channel instanceof DuplexChannel socket
              && socket.isActive()
              && socket.isOutputShutdown())) {
        return true;
      }
    }
    return false;
  }
}
