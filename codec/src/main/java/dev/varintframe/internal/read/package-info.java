/** The inbound path, from reads to frames. This is not API. */
@NullMarked
package dev.varintframe.internal.read;

import org.jspecify.annotations.NullMarked;
