/* What imports and heartbeats have made of a zone: all that there is to it but its live changes. */
#pragma once

#include "store/generation.h"
#include "store/overlay.h"
#include "store/pack.h"

#define ZONE_META_FORMAT_1_LAYERS 2

struct zone_meta {
    struct generation layers[STORE_LAYERS]; /* by enum store_layer */
    utc_t times[STORE_LAYERS];              /* each layer's own time, or UTC_NONE */
    utc_t complete;
    char origin[STORE_MAX_ORIGIN];
    bool has_sponsors;
    utc_t
        horizon; /* puts count from here on: the registrations' time, or before if that is unsure */
    struct gap gap;
};

static inline struct overlay_horizon zone_meta_horizon(const struct zone_meta *meta)
{
    return (struct overlay_horizon){meta->horizon, meta->times[STORE_REGISTRATIONS]};
}

/* Makes that of a zone that has had no import. */
void zone_meta_init(struct zone_meta *meta);

bool zone_meta_is_empty(const struct zone_meta *meta);

/*
 * On a node: takes over what the source says beside its generations. What takes names off the
 * market counts at once; what frees them counts only if the node has those generations.
 */
void zone_meta_follow(struct zone_meta *meta, const struct zone_meta *source, bool is_current);

/* The first format that can hold all of it. */
uint32_t zone_meta_format(const struct zone_meta *meta);

/* What format 1 has. Unpacking leaves the rest empty. */
void zone_meta_pack(struct writer *writer, const struct zone_meta *meta);
void zone_meta_unpack(struct unpack *input, struct zone_meta *meta);

/* What format 2 adds. It comes later in the same value, and only if zone_meta_format() is 2. */
void zone_meta_pack_format_2(struct writer *writer, const struct zone_meta *meta);
void zone_meta_unpack_format_2(struct unpack *input, struct zone_meta *meta);

void zone_meta_pack_generation(struct writer *writer, const struct generation *generation);
void zone_meta_unpack_generation(struct unpack *input, struct generation *generation);

/* A zone's name. Unpacking takes only the spelling that name_parse() gives. */
void zone_meta_pack_name(struct writer *writer, const struct name *name);
void zone_meta_unpack_name(struct unpack *input, struct name *name);
