/**
 * What the handlers need to know about their pipeline, their channel and their Netty. This is not
 * API. A compression handler asks {@code OurHandlers} for its frame handler when it first needs it,
 * and again after one of our handlers has been added or removed.
 */
@NullMarked
package dev.varintframe.internal.pipeline;

import org.jspecify.annotations.NullMarked;
