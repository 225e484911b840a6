/** The way out: from messages to bytes. Not API; it may change in any release. */
@NullMarked
package dev.varintframe.internal.write;

import org.jspecify.annotations.NullMarked;
