/* What imports and heartbeats have made of a zone: all that there is to it but its live changes. */
#pragma once

#include "store/generation.h"
#include "store/pack.h"

#define ZONE_META_LAYERS 2

struct zone_meta {
    struct generation layers[ZONE_META_LAYERS]; /* by enum store_layer */
    utc_t times[ZONE_META_LAYERS];              /* each layer's own time, or UTC_NONE */
    utc_t complete;
    char origin[STORE_MAX_ORIGIN];
};

/* Makes the edition of a zone that has had no import. */
void zone_meta_init(struct zone_meta *meta);

bool zone_meta_is_empty(const struct zone_meta *meta);

void zone_meta_pack(struct writer *writer, const struct zone_meta *meta);
void zone_meta_unpack(struct unpack *input, struct zone_meta *meta);

/* A zone's name. Unpacking takes only the spelling that name_parse() gives. */
void zone_meta_pack_name(struct writer *writer, const struct name *name);
void zone_meta_unpack_name(struct unpack *input, struct name *name);
