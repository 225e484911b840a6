/**
 * Netty handlers for length-prefixed frames. Start with {@link
 * dev.varintframe.frame.VarIntFrameDecoder} and {@link dev.varintframe.frame.VarIntFrameEncoder};
 * {@link dev.varintframe.frame.Framing} describes the bytes that both speak.
 */
@NullMarked
package dev.varintframe.frame;

import org.jspecify.annotations.NullMarked;
