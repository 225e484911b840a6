/**
 * What Minecraft: Java Edition adds to its frames: {@linkplain
 * dev.varintframe.minecraft.Compression compression}, {@linkplain
 * dev.varintframe.minecraft.Encryption the cipher} and the {@linkplain
 * dev.varintframe.minecraft.LegacyPingDetector legacy ping}.
 */
@NullMarked
package dev.varintframe.minecraft;

import org.jspecify.annotations.NullMarked;
