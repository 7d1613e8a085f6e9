/* The public key in a file: a certificate, a chain, a public or a private key, in PEM or DER. */
#pragma once

#include "tools/pin/pin.h"

#define SPKI_FILE_MAX_SIZE (1 << 20)

/*
 * Of a chain it takes the leaf, and of a certificate beside a key the certificate. "-" is standard
 * input. An encrypted key is refused: nobody is asked for a passphrase.
 */
bool spki_file_read(const char *path, struct pin_key *key, struct error *error);
