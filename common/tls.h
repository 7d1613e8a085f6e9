/* What the programs that use OpenSSL have in common. They must ignore SIGPIPE. */
#pragma once

#include <openssl/ssl.h>

#include "common/error.h"

/* Like error_system(), with OpenSSL's first reason. It empties the thread's queue of errors. */
bool tls_error(struct error *error, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* For TLS 1.2 and 1.3, without renegotiation. It verifies nothing until the caller asks it to. */
SSL_CTX *tls_context_new(const SSL_METHOD *method, struct error *error);

/*
 * Loads our own certificate, the chain after it, and its key, all in PEM. The two paths may be the
 * same. An encrypted key is refused: nobody is asked for a passphrase.
 */
bool tls_load_identity(SSL_CTX *context, const char *certificate_path, const char *key_path,
                       struct error *error);
