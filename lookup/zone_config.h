/* What dchkd.conf contributes to the decision: the database, and each zone's policy. */
#pragma once

#include "common/config_reader.h"
#include "lookup/zone_policy.h"

#define ZONE_CONFIG_DATABASE "/var/lib/dchkd" /* the default */

/* For a program other than dchkd. */
struct zone_config {
    char *database;
    struct zone_policies policies;
};

/* Reads those two from dchkd's file, and skips the rest of it. Free it whatever the result. */
bool zone_config_load(struct zone_config *config, const char *path, struct error *error);
void zone_config_free(struct zone_config *config);

/*
 * For a reader of the whole file: the section [zone NAME], which fills the struct zone_policies at
 * that offset. Call zone_policies_sort() afterwards.
 */
#define ZONE_CONFIG_SECTION(offset)                                                \
    {                                                                              \
        "zone", zone_config_keys, offset, zone_config_begin, zone_config_end, NULL \
    }

extern const struct config_key zone_config_keys[];
void *zone_config_begin(void *part, struct text name, struct error *error);
bool zone_config_end(void *section, struct error *error);
