/** A client that sends frames, generates load and pings Minecraft servers. */
@NullMarked
package dev.varintframe.example.client;

import org.jspecify.annotations.NullMarked;
