/** Benchmarks beside the peers. Each proves that its contender is right before it is timed. */
@NullMarked
package dev.varintframe.benchmarks;

import org.jspecify.annotations.NullMarked;
