/** The outbound path, from messages to bytes. This is not API. */
@NullMarked
package dev.varintframe.internal.write;

import org.jspecify.annotations.NullMarked;
