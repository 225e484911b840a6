/**
 * What Minecraft: Java Edition adds to its frames: {@linkplain
 * dev.varintframe.minecraft.Compression compression} and the {@linkplain
 * dev.varintframe.minecraft.LegacyPingDetector legacy ping}.
 */
@NullMarked
package dev.varintframe.minecraft;

import org.jspecify.annotations.NullMarked;
