/** An echo server. */
@NullMarked
package dev.varintframe.example.server;

import org.jspecify.annotations.NullMarked;
