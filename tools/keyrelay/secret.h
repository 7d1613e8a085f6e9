/* A password or an authInfo, which comes from a file so that no process list shows it. */
#pragma once

#include "common/error.h"
#include "epp/wire/protocol.h"

/* All zeros is empty. */
struct keyrelay_secret {
    char text[EPP_STRING_SIZE(EPP_MAX_SECRET)];
};

/* Reads the file's one line, without the blanks round it. No error quotes any of the file. */
bool keyrelay_secret_read(struct keyrelay_secret *secret, const char *path, struct error *error);
