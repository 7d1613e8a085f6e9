/* The options and zones of a client. dchk.h says what each means. */
#pragma once

#include "client/target.h"

struct settings_zone {
    struct name name;
    bool has_server;
    struct target server;
};

struct settings {
    bool has_server;
    struct target server;
    bool has_authority;
    struct name authority;
    bool has_resolver;
    union address resolver;
    enum target_method resolution;
    int64_t timeout; /* nanoseconds, as are the next two */
    int64_t deadline;
    int64_t retransmit;
    size_t window;
    size_t packet_size;
    bool uris;
    bool only_zones;
    bool as_of;
    bool pace;
    struct settings_zone *zones;
    size_t zone_count;
};

void settings_init(struct settings *settings);
void settings_deinit(struct settings *settings);

/* On failure the settings are as they were. */
bool settings_set(struct settings *settings, struct text option, struct text value,
                  struct error *error);
bool settings_add_zone(struct settings *settings, struct text zone, const char *server,
                       struct error *error);

/* The longest zone that is the name or lies above it, or NULL. */
const struct settings_zone *settings_zone_of(const struct settings *settings,
                                             const struct name *name);
