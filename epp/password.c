#include "epp/password.h"

#include <crypt.h>
#include <openssl/crypto.h>
#include <stdio.h>

#include "proto/writer.h"

/* From crypt(5): the prefix, and the length of what follows the last dollar sign. */
static const struct {
    const char *prefix;
    size_t digest_length;
} methods[] = {{"$y$", 43},  {"$gy$", 43}, {"$7$", 43}, {"$2b$", 53},
               {"$2y$", 53}, {"$2a$", 53}, {"$6$", 86}, {"$5$", 43}};

bool epp_password_is_hash(struct text hash)
{
    char string[EPP_PASSWORD_HASH_SIZE];
    if (snprintf(string, sizeof string, "%.*s", TEXT_ARGS(hash)) >= (int)sizeof string ||
        crypt_checksalt(string) == CRYPT_SALT_INVALID)
        return false;
    for (size_t i = 0; i < COUNT_OF(methods); i++)
        if (text_starts_with(hash, text_of(methods[i].prefix)))
            return strlen(strrchr(string, '$') + 1) == methods[i].digest_length;
    return false;
}

bool epp_password_matches(const char *hash, struct text password)
{
    struct crypt_data data = {0};
    struct writer input = writer_on(data.input, sizeof data.input - 1);
    writer_text(&input, password);
    const char *found = crypt_rn(data.input, hash, &data, sizeof data);
    const size_t length = strlen(hash);
    const bool matches = found && !input.overflow && strlen(found) == length &&
                         CRYPTO_memcmp(found, hash, length) == 0;
    explicit_bzero(&data, sizeof data);
    return matches;
}
