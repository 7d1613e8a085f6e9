#include "tools/pin/spki_file.h"

#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/pkcs12.h>

#include "common/input/lines.h"
#include "proto/writer.h"

#define DER_SEQUENCE 0x30
#define MAX_CHAIN 16

static const char encrypted[] = "the key is encrypted; give its certificate, or the public key "
                                "that `openssl pkey -pubout` prints";
static const char no_key[] = "it is not a certificate or a key, in PEM or DER";

/* What a file has been found to contain. */
struct contents {
    X509 *certificates[MAX_CHAIN];
    size_t certificate_count;
    X509_PUBKEY *key;
    bool has_other_keys;
    bool has_encrypted_key;
};

static X509_PUBKEY *decode_key(const uint8_t *der, long length)
{
    const uint8_t *at = der;
    X509_PUBKEY *public_key = d2i_X509_PUBKEY(NULL, &at, length);
    if (public_key)
        return public_key;
    at = der;
    EVP_PKEY *key = d2i_AutoPrivateKey(NULL, &at, length);
    at = der;
    if (key || (key = d2i_PublicKey(EVP_PKEY_RSA, NULL, &at, length)))
        X509_PUBKEY_set(&public_key, key);
    EVP_PKEY_free(key);
    return public_key;
}

static bool add_key(struct contents *contents, const uint8_t *der, long length)
{
    X509_PUBKEY *key = decode_key(der, length);
    if (!key)
        return false;
    if (contents->key) {
        contents->has_other_keys |= X509_PUBKEY_eq(contents->key, key) != 1;
        X509_PUBKEY_free(key);
    } else {
        contents->key = key;
    }
    return true;
}

static bool add_certificate(struct contents *contents, const uint8_t *der, long length)
{
    X509 *certificate = d2i_X509(NULL, &der, length);
    if (certificate)
        contents->certificates[contents->certificate_count++] = certificate;
    return certificate != NULL;
}

static bool decode_der(struct contents *contents, struct text file, struct error *error)
{
    const uint8_t *der = (const uint8_t *)file.data;
    const long length = (long)file.length;
    if (add_certificate(contents, der, length) || add_key(contents, der, length))
        return true;
    const uint8_t *at = der;
    X509_SIG *pkcs8 = d2i_X509_SIG(NULL, &at, length);
    contents->has_encrypted_key = pkcs8 != NULL;
    X509_SIG_free(pkcs8);
    PKCS12 *bundle = d2i_PKCS12(NULL, &der, length);
    PKCS12_free(bundle);
    return !bundle || error_set(error, "it is an encrypted PKCS #12 bundle; give the certificate "
                                       "that `openssl pkcs12 -nokeys` prints");
}

static bool ends_with(const char *string, const char *end)
{
    return strlen(string) >= strlen(end) && strcmp(strchr(string, 0) - strlen(end), end) == 0;
}

static bool add_block(struct contents *contents, const char *label, const char *headers,
                      const uint8_t *der, long length, struct error *error)
{
    bool is_sound = true;
    if (strstr(label, "ENCRYPTED") || strstr(headers, "ENCRYPTED"))
        contents->has_encrypted_key = true;
    else if (ends_with(label, "CERTIFICATE") && contents->certificate_count == MAX_CHAIN)
        return error_set(error, "it has more than %d certificates, so it is not a chain",
                         MAX_CHAIN);
    else if (ends_with(label, "CERTIFICATE"))
        is_sound = add_certificate(contents, der, length);
    else if (ends_with(label, " KEY"))
        is_sound = add_key(contents, der, length);
    return is_sound || error_set(error, "its %s is not a certificate or a key that TLS can use",
                                 error_quote(text_of(label)).text);
}

static bool decode_pem(struct contents *contents, struct text file, struct error *error)
{
    BIO *input = BIO_new_mem_buf(file.data, (int)file.length);
    bool ok = input || error_set(error, "out of memory");
    char *label;
    char *headers;
    uint8_t *der;
    for (long length; ok && PEM_read_bio(input, &label, &headers, &der, &length);) {
        ok = add_block(contents, label, headers, der, length, error);
        OPENSSL_free(label);
        OPENSSL_free(headers);
        OPENSSL_clear_free(der, (size_t)length);
    }
    BIO_free(input);
    /* Going on after a damaged leaf would pin its issuer. */
    if (ok && ERR_GET_REASON(ERR_peek_last_error()) != PEM_R_NO_START_LINE)
        return error_set(error, "the PEM of a certificate or a key in it is damaged or truncated");
    return ok;
}

static bool has_issued_another(const struct contents *contents, X509 *issuer)
{
    EVP_PKEY *key = X509_get0_pubkey(issuer);
    for (size_t i = 0; key && i < contents->certificate_count; i++) {
        X509 *other = contents->certificates[i];
        if (EVP_PKEY_eq(key, X509_get0_pubkey(other)) != 1 && X509_verify(other, key) == 1)
            return true;
    }
    return false;
}

static bool choose_key(const struct contents *contents, struct pin_key *key, struct error *error)
{
    /* The leaf should be first, but chains do get saved from the root down. */
    for (size_t i = 0; i < contents->certificate_count; i++)
        if (!has_issued_another(contents, contents->certificates[i]))
            return pin_key_of(key, X509_get_X509_PUBKEY(contents->certificates[i]), error);
    if (contents->has_other_keys)
        return error_set(error, "it has several keys; put each in a file of its own");
    if (contents->key)
        return pin_key_of(key, contents->key, error);
    return error_set(error, "%s", contents->has_encrypted_key ? encrypted : no_key);
}

static bool read_bytes(struct source *source, struct writer *file, struct error *error)
{
    char buffer[4096];
    for (size_t count = 1; count > 0 && !file->overflow; writer_bytes(file, buffer, count))
        if (!source_read(source, buffer, sizeof buffer, &count, error))
            return false;
    return true;
}

/* Undoes what editors and mail do to PEM: other encodings and line ends, indents, empty lines. */
static bool read_text(struct source *source, struct writer *file, struct error *error)
{
    struct lines *lines = lines_new(source, NULL, error);
    enum lines_result result = LINES_FAILED;
    bool was_header = false;
    for (struct line line;
         lines && !file->overflow && (result = lines_next(lines, &line, error)) == LINES_READ;) {
        const struct text text = text_trim(line.text);
        /* An empty line ends the headers of a block, such as "Proc-Type: 4,ENCRYPTED". */
        if (text.length > 0 || was_header) {
            writer_text(file, text);
            writer_byte(file, '\n');
        }
        was_header = text.length > 0 && memchr(text.data, ':', text.length);
    }
    lines_free(lines);
    return result == LINES_END || result == LINES_READ || error_prefix(error, "%s", no_key);
}

static bool read_contents(struct source *source, struct writer *file, struct contents *contents,
                          struct error *error)
{
    struct text start;
    if (!source_peek(source, SOURCE_MAX_PEEK, &start, error))
        return false;
    const bool is_der = start.length > 0 && start.data[0] == DER_SEQUENCE &&
                        !memmem(start.data, start.length, "-----", strlen("-----"));
    if (!(is_der ? read_bytes : read_text)(source, file, error))
        return false;
    if (file->overflow)
        return error_set(error, "it is not a certificate or a key: it is larger than 1 MiB");
    return (is_der ? decode_der : decode_pem)(contents, writer_written(file), error);
}

bool spki_file_read(const char *path, struct pin_key *key, struct error *error)
{
    struct source *source = source_open(path, error);
    if (!source)
        return error_prefix(error, "%s", source_title(path));
    struct contents contents = {0};
    struct writer file = writer_on(OPENSSL_malloc(SPKI_FILE_MAX_SIZE), SPKI_FILE_MAX_SIZE);
    const bool ok = file.data ? read_contents(source, &file, &contents, error) &&
                                    choose_key(&contents, key, error)
                              : error_set(error, "out of memory");
    for (size_t i = 0; i < contents.certificate_count; i++)
        X509_free(contents.certificates[i]);
    X509_PUBKEY_free(contents.key);
    OPENSSL_clear_free(file.data, file.length);
    ERR_clear_error();
    source_close(source);
    return ok || error_prefix(error, "%s", source_title(path));
}
