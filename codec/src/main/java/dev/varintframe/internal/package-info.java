/** What reading and writing both need. This is not API, and may change in any release. */
@NullMarked
package dev.varintframe.internal;

import org.jspecify.annotations.NullMarked;
