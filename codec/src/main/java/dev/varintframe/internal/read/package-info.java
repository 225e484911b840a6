/** The way in: from reads to frames. Not API; it may change in any release. */
@NullMarked
package dev.varintframe.internal.read;

import org.jspecify.annotations.NullMarked;
