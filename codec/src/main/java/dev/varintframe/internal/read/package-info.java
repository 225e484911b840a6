/**
 * The inbound path, from reads to frames. This is not API. Start with {@code FrameReader}, whose
 * comment traces an ordinary read.
 *
 * <pre>
 * FrameReader --&gt; FrameSplitter --&gt; Delivery --&gt; the next handler
 *      |-- InboundQueue     |-- PrefixParser
 *      |-- PauseAndHold     |-- CurrentFrame
 *      |-- ReadControl      |-- PartialFrame
 *      |-- TimeLimits       '-- EmptyFrameRule
 *      |-- ErrorReporter
 *      '-- Handover
 * </pre>
 *
 * <ul>
 *   <li>{@code FrameSplitter} is a cursor that moves from frame to frame. It never calls a handler,
 *       so its state is consistent whenever a handler runs. {@code PartialFrame} gathers a frame
 *       that spans several reads, and charges the memory budget for it.
 *   <li>A {@code Delivery} gives the frame to the application. There is one for buffers, one for
 *       parsers, one for runs and one for pieces.
 *   <li>{@code PauseAndHold} knows why the decoder is stopped. A pause is the application's. A hold
 *       lasts while an {@code Output}, which is the channel of a {@code BackPressureHandler}, is
 *       not writable. The {@code InboundQueue} only has the input that must wait, and {@code
 *       ReadControl} decides when a request for a read goes to the transport.
 *   <li>{@code TimeLimits} has the frame rate, and a {@code Stopwatch} each for the frame deadline
 *       and the idle timeout. {@code FrameReader} tells it when the channel was being read.
 *   <li>If the decoder is removed, or a handler is added upstream, {@code Handover} passes on the
 *       input that has not been consumed. A {@code ReadGate} keeps later reads from overtaking it.
 * </ul>
 */
@NullMarked
package dev.varintframe.internal.read;

import org.jspecify.annotations.NullMarked;
