/**
 * What reading and writing both need. This is not API, and may change in any release.
 *
 * <p>{@code FramingOptions} has the options of a framing, {@code LengthField} describes its prefix,
 * and {@code PrefixParser} reads it, for a decoder or for an encoder that checks a whole frame.
 * Each {@code Framing} creates its options, its parser and its {@code FrameWriter} once, and every
 * connection shares them.
 */
@NullMarked
package dev.varintframe.internal;

import org.jspecify.annotations.NullMarked;
