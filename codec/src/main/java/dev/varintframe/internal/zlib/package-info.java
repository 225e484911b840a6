/** Minecraft's data length, and the engines that deflate and inflate. This is not API. */
@NullMarked
package dev.varintframe.internal.zlib;

import org.jspecify.annotations.NullMarked;
