/* What imports and heartbeats have made of a zone: all that there is to it but its live changes. */
#pragma once

#include "server/store/generation.h"
#include "server/store/pack.h"

#define EDITION_LAYERS 2

struct edition {
    struct generation layers[EDITION_LAYERS]; /* by enum store_layer */
    utc_t times[EDITION_LAYERS];              /* each layer's own time, or UTC_NONE */
    utc_t complete;
    char origin[STORE_MAX_ORIGIN];
};

/* Makes the edition of a zone that has had no import. */
void edition_init(struct edition *edition);

bool edition_is_empty(const struct edition *edition);

void edition_pack(struct writer *writer, const struct edition *edition);
void edition_unpack(struct unpack *input, struct edition *edition);

/* A zone's name. Unpacking takes only the spelling that name_parse() gives. */
void edition_pack_name(struct writer *writer, const struct name *name);
void edition_unpack_name(struct unpack *input, struct name *name);
