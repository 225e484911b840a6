/** What reading and writing both need. Not API; it may change in any release. */
@NullMarked
package dev.varintframe.internal;

import org.jspecify.annotations.NullMarked;
