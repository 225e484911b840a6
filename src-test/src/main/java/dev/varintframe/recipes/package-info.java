/** Code to copy into your own program. docs/recipes.md is the index, and each class has a test. */
@NullMarked
package dev.varintframe.recipes;

import org.jspecify.annotations.NullMarked;
