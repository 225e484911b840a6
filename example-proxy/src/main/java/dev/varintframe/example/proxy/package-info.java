/** A Minecraft proxy. */
@NullMarked
package dev.varintframe.example.proxy;

import org.jspecify.annotations.NullMarked;
