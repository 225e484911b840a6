/** AES/CFB8, and the two handlers that apply it. This is not API. */
@NullMarked
package dev.varintframe.internal.cipher;

import org.jspecify.annotations.NullMarked;
