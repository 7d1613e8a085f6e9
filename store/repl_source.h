/*
 * The database as a publisher sees it. No view may be open during these calls, and none holds one
 * for long. Those that take a writer add to it until it has REPL_SOURCE_PART bytes or a little
 * more.
 */
#pragma once

#include "store/key.h"
#include "store/store.h"

#define REPL_SOURCE_PART ((size_t)256 << 10)
#define REPL_SOURCE_PART_BLOCKS 56
#define REPL_SOURCE_MAX_PART ((size_t)960 << 10) /* the room that such a writer needs */

/* Makes this process the database's one publisher. */
bool repl_source_attach(struct store *store, struct error *error);

/*
 * How far the journal is known to be published. Its epoch is 0 if there is no journal to go on, and
 * its source too if the database is not a source.
 */
bool repl_source_published(struct store *store, struct fleet_mark *mark, struct error *error);

/* Starts an empty journal, as a source that is later than `rival`, which is 0 for none. */
bool repl_source_take_over(struct store *store, uint64_t rival, struct fleet_mark *mark,
                           struct error *error);

/* Starts an empty journal as the same source, in an epoch that is later than the one given. */
bool repl_source_restart(struct store *store, uint64_t epoch, struct fleet_mark *mark,
                         struct error *error);

/*
 * Ends the journal, and stores that the database has been replaced, until it takes over again. Its
 * zones get a gap, since the successor has had the changes.
 */
bool repl_source_step_down(struct store *store, uint64_t successor, struct error *error);
bool repl_source_is_replaced(struct store *store, bool *replaced, struct error *error);

/* Reads the entries after `from`, up to position `until`. Fails if the epoch is over. */
bool repl_source_read(struct store *store, const struct fleet_mark *from, uint64_t until,
                      struct writer *writer, struct fleet_batch *batch, struct error *error);

/* Forgets the entries up to the mark, which the broker now has. */
bool repl_source_confirm(struct store *store, const struct fleet_mark *mark, utc_t synced,
                         struct error *error);

struct repl_source_generation {
    uint32_t id;
    uint32_t parts; /* of REPL_SOURCE_PART_BLOCKS blocks each, but for the last */
};

/* The generations in use, by id, in memory that the caller frees. NULL on failure. */
struct repl_source_generation *repl_source_generations(struct store *store, size_t *count,
                                                       struct error *error);

/* Where the reading of a generation or a snapshot has got to. Zeroed, it is at the start. */
struct repl_source_cursor {
    bool ended;
    bool past_zones;
    uint32_t zone;
    struct key key;
    uint64_t position; /* of the journal's last entry, when the last part was read */
};

/* Reads a generation's next part. If the generation has been replaced, it ends with nothing. */
bool repl_source_read_blocks(struct store *store, uint32_t generation,
                             struct repl_source_cursor *cursor, struct writer *writer,
                             struct error *error);

/*
 * Reads a snapshot's next part: first the zones, by id, then their changes. The parts are from
 * different moments, which is repaired by applying the journal of that time over them.
 */
bool repl_source_read_snapshot(struct store *store, struct repl_source_cursor *cursor,
                               struct writer *writer, struct error *error);
