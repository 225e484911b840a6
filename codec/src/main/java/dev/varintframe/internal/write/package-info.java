/**
 * The outbound path, from messages to bytes. This is not API.
 *
 * <pre>
 * serialise --&gt; data length --&gt; deflate --&gt; prefix --&gt; batch --&gt; the next handler
 * '----------- PayloadWriter ------------'  FrameWriter  Batcher
 * </pre>
 *
 * <p>Every step except the prefix is optional, and all of them run in the frame encoder. {@code
 * CompressionEncoder} only wraps each message in an {@code UnframedPacket}, which refers to the
 * {@code PayloadWriter} for that message. So a packet needs no buffer of its own, and a change of
 * threshold cannot affect a packet that has already been written.
 *
 * <p>{@code PieceWriter} keeps track of a frame that is written in pieces. {@code RunWriter} writes
 * a run, and its {@code RunConverter} rewrites the frames that do not match the connection's
 * framing or threshold. {@code RemovalRoute} decides where a removed batching encoder writes the
 * frames that it holds.
 */
@NullMarked
package dev.varintframe.internal.write;

import org.jspecify.annotations.NullMarked;
