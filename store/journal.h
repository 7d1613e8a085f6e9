/*
 * What the source of a fleet has done and not yet published, in order. Each entry says what a part
 * of the database has become, so a node has nothing to decide, and to repeat a run of entries ends
 * in the same state. A database that has never had a publisher keeps no journal.
 */
#pragma once

#include "store/store_write.h"

/* With more than this unpublished, the journal is given up and the nodes fill again. */
#define JOURNAL_MAX_BYTES ((uint64_t)256 << 20)
#define JOURNAL_MAX_ENTRY (RECORD_MAX + 512)

/* The feed carries these numbers. */
enum journal_kind {
    JOURNAL_ZONE = 1,
    JOURNAL_CHANGE,
    JOURNAL_DROP,
    JOURNAL_ZONE_FORMAT_2 /* only as packed: it is unpacked as JOURNAL_ZONE */
};

struct journal_entry {
    enum journal_kind kind;
    uint32_t zone;
    struct name name;            /* JOURNAL_ZONE */
    struct zone_meta meta;       /* JOURNAL_ZONE */
    struct overlay_entry change; /* JOURNAL_CHANGE */
};

void journal_pack_zone(struct writer *writer, const struct catalog_zone *zone);
/* It leaves out the hash of an authInfo. */
void journal_pack_change(struct writer *writer, uint32_t zone, const struct overlay_entry *change);

/* Takes one entry off the input, and checks every part of it. */
bool journal_unpack(struct unpack *input, struct journal_entry *entry);

/* Each notes, within the same write, what has just been stored. */
bool journal_zone(struct store *store, const struct catalog_zone *zone, struct error *error);
bool journal_change(struct store *store, uint32_t zone, const struct overlay_entry *change,
                    struct error *error);
bool journal_drop(struct store *store, uint32_t zone, struct error *error);

/* Ends the epoch, after something that entries cannot tell. The nodes will fill again. */
void journal_break(struct store *store);
