#include "common/tls.h"

#include <openssl/err.h>
#include <stdarg.h>
#include <stdio.h>

bool tls_error(struct error *error, const char *format, ...)
{
    const unsigned long code = ERR_peek_error();
    const char *reason =
        ERR_SYSTEM_ERROR(code) ? strerror(ERR_GET_REASON(code)) : ERR_reason_error_string(code);
    ERR_clear_error();

    struct error context;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(context.message, sizeof context.message, format, arguments);
    va_end(arguments);
    return error_set(error, "%s%s%s", context.message, reason ? ": " : "", reason ? reason : "");
}

SSL_CTX *tls_context_new(const SSL_METHOD *method, struct error *error)
{
    SSL_CTX *context = SSL_CTX_new(method);
    if (!context || !SSL_CTX_set_min_proto_version(context, TLS1_2_VERSION)) {
        tls_error(error, "cannot set up TLS");
        SSL_CTX_free(context);
        return NULL;
    }
    SSL_CTX_set_options(context, SSL_OP_NO_RENEGOTIATION);
    return context;
}

static int refuse_passphrase(char *buffer, int size, int is_writing, void *was_asked)
{
    (void)buffer, (void)size, (void)is_writing;
    *(bool *)was_asked = true;
    return -1;
}

static EVP_PKEY *read_key(const char *path, struct error *error)
{
    BIO *file = BIO_new_file(path, "r");
    if (!file) {
        tls_error(error, "cannot read the key %s", path);
        return NULL;
    }
    bool is_encrypted = false;
    EVP_PKEY *key = PEM_read_bio_PrivateKey(file, NULL, refuse_passphrase, &is_encrypted);
    BIO_free(file);
    ERR_clear_error();
    if (!key)
        error_set(error, "%s: %s", path,
                  is_encrypted ? "the key is encrypted; decrypt it with openssl pkey"
                               : "there is no private key in PEM form in this file");
    return key;
}

bool tls_load_identity(SSL_CTX *context, const char *certificate_path, const char *key_path,
                       struct error *error)
{
    if (!SSL_CTX_use_certificate_chain_file(context, certificate_path))
        return tls_error(error, "cannot read a certificate in PEM form from %s", certificate_path);
    EVP_PKEY *key = read_key(key_path, error);
    if (!key)
        return false;
    /* Compared first, since the context would file a key of another type beside the certificate. */
    const bool done = X509_check_private_key(SSL_CTX_get0_certificate(context), key) &&
                      SSL_CTX_use_PrivateKey(context, key);
    EVP_PKEY_free(key);
    return done ||
           tls_error(error, "%s is not the key of the certificate %s", key_path, certificate_path);
}
