/* The command line of dchk-pin. */
#pragma once

#include "common/config_values.h"
#include "tools/pin/zone_finder.h"

#define OPTIONS_MAX_KEYS 64

enum options_command {
    OPTIONS_MAKE,
    OPTIONS_CHECK,
    OPTIONS_QUERY,
    OPTIONS_FORWARD,
    OPTIONS_NO_COMMAND,
};

enum options_output {
    OPTIONS_DS,
    OPTIONS_CDS,
    OPTIONS_CDNSKEY,
    OPTIONS_EPP,
    OPTIONS_EPP_KEY,
};

struct options {
    enum options_command command;
    bool wants_help;
    bool wants_version;
    struct zone_finder_options lookup;
    struct dname *zones; /* for query, the one name */
    size_t zone_count;

    /* make */
    struct options_key {
        const char *path; /* NULL for a server */
        union address server;
    } keys[OPTIONS_MAX_KEYS];
    size_t key_count;
    enum options_output output;
    ldns_hash digests[2];
    size_t digest_count;

    /* check */
    bool wants_json;
    const char *ds_path;
    int family; /* of the addresses to check, or AF_UNSPEC */

    /* query */
    uint16_t type;

    /* forward */
    struct config_addresses listen;
    union address metrics; /* of no family if there are none */
};

/* Reads the lists of zones too. `command` is set as far as it is known, whatever the result. */
bool options_read(struct options *options, int argc, char **argv, struct error *error);
void options_deinit(struct options *options);
