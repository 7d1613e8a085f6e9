/* The page and the OpenAPI description, which gateway/build.mk builds into the program. */
#pragma once

#include "proto/text.h"

struct asset {
    const char *path;
    const char *type;
    struct text body;
};

/* NULL if there is none. */
const struct asset *assets_find(const char *path);
