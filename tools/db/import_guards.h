/* Weighs an import as a whole against what the zone has. Call the functions in order. */
#pragma once

#include "store/import.h"
#include "tools/db/import_limits.h"
#include "tools/db/readers/sink.h"
#include "tools/db/sorted_lists.h"

struct import_guards {
    /* Set by the caller. */
    struct sink *sink;
    utc_t started; /* before anything was read, so that changes made since then are kept */
    const struct import_limits *limits;
    struct sorted_lists lists; /* it feeds this, and frees it */
    utc_t written; /* when the newest file was last changed, or now if that is not known */

    utc_t last;       /* the time of the layer's last import, or UTC_NONE */
    utc_t superseded; /* data that is older may lack puts that are gone; or UTC_NONE */
    utc_t as_of;      /* that of this one */
    bool undated;     /* it has none that can be trusted, so it is a guess */
};

/* Before the files are read. Gives the sink the zone's chain of deposits. */
bool import_guards_look_at_zone(struct import_guards *guards, struct store *store,
                                struct error *error);

/* After they are read. `given` is the user's time, or UTC_NONE. */
bool import_guards_choose_time(struct import_guards *guards, utc_t given, struct error *error);

/* Before the commit. */
bool import_guards_check_counts(const struct import_guards *guards,
                                const struct import_counts *counts, struct error *error);

/* After the commit: says so if the zone has a gap. */
bool import_guards_tell_of_gap(const struct import_guards *guards, struct store *store,
                               struct error *error);
