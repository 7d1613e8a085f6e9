/* Registrars' passwords, as crypt(3) hashes. */
#pragma once

#include "proto/text.h"

#define EPP_PASSWORD_HASH_SIZE 384 /* its NUL included */

/* Whether it has the form of a whole hash, by a method that is fit for use. It hashes nothing. */
bool epp_password_is_hash(struct text hash);

/* Slow by design. Any thread may call it. */
bool epp_password_matches(const char *hash, struct text password);
