package dev.varintframe.recipes;

import io.netty.handler.ssl.SslContext;
import io.netty.handler.ssl.SslContextBuilder;
import java.io.File;
import java.io.IOException;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.TrustManagerFactory;

/**
 * Creates the contexts for TLS from a key store. Create each once, and give every channel its own
 * handler, first in its pipeline:
 *
 * <pre>
 * server.pipeline().addFirst(forServer.newHandler(server.alloc()));
 * client.pipeline().addFirst(forClient.newHandler(client.alloc(), "127.0.0.1", 7000));
 * </pre>
 *
 * <p>A client on Netty 4.2 checks that the certificate is for the host that you name there. Netty
 * 4.1 does not do so by default.
 */
public final class Tls {
  private Tls() {}

  /** The server presents the key in this file. */
  public static SslContext forServer(File keyFile, char[] password)
      throws IOException, GeneralSecurityException {
    KeyManagerFactory keys = KeyManagerFactory.getInstance("PKIX");
    keys.init(KeyStore.getInstance(keyFile, password), password);
    return SslContextBuilder.forServer(keys).build();
  }

  /** The client trusts the certificates in this file. */
  public static SslContext forClient(File keyFile, char[] password)
      throws IOException, GeneralSecurityException {
    TrustManagerFactory trust = TrustManagerFactory.getInstance("PKIX");
    trust.init(KeyStore.getInstance(keyFile, password));
    return SslContextBuilder.forClient().trustManager(trust).build();
  }
}
