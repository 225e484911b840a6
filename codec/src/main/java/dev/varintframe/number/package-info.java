/**
 * Variable-length integers to and from bytes. {@link dev.varintframe.number.VarInts} is the common
 * case; {@link dev.varintframe.number.VarIntFormat} has every format and operation.
 */
@NullMarked
package dev.varintframe.number;

import org.jspecify.annotations.NullMarked;
