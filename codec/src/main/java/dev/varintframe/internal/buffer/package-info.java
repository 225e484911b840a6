/** Buffers that are lent to user code, and questions about who owns memory. This is not API. */
@NullMarked
package dev.varintframe.internal.buffer;

import org.jspecify.annotations.NullMarked;
