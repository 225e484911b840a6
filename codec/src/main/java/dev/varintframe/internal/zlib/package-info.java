/**
 * Minecraft's data length, and the engines that deflate and inflate. This is not API. Reading only
 * sees this package as a {@code PayloadDecoder}. Writing sees a {@code PayloadEncoder}, and a
 * {@code PayloadDecoder} when it converts a run.
 */
@NullMarked
package dev.varintframe.internal.zlib;

import org.jspecify.annotations.NullMarked;
