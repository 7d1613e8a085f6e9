#include "tools/db/replication/fencing.h"

#include <stdlib.h>

#include "tools/db/replication/feed_message.h"

#define MAX_STRAYS 1000 /* messages of others at the stream's end, which are stepped over */

/* What the broker has last heard, leaving out the sources that this one has replaced. */
struct stream_end {
    uint64_t sequence;
    struct fleet_mark mark; /* its epoch is 0 if there is none */
    bool is_from_snapshot;  /* the changes are gone, and the mark is the newest snapshot's */
    bool has_intruder;      /* a replaced source has published since */
};

static bool read_last_change(struct broker *broker, uint64_t own_source, struct stream_end *end,
                             struct error *error)
{
    struct broker_range range;
    if (!broker_changes_range(broker, &range, error))
        return false;
    end->sequence = range.last;
    for (uint64_t at = range.last;
         end->mark.epoch == 0 && at >= range.first && range.last - at < MAX_STRAYS; at--) {
        natsMsg *stored = NULL;
        struct feed_message message;
        if (!broker_get_change(broker, at, &stored, error))
            return false;
        if (stored &&
            feed_message_unpack(broker_bytes(stored), FEED_MESSAGE_CHANGES, &message, error)) {
            if (fleet_is_later(own_source, message.batch.end.source))
                end->has_intruder = true;
            else
                end->mark = message.batch.end;
        }
        natsMsg_Destroy(stored);
    }
    return true;
}

static bool read_stream_end(struct broker *broker, uint64_t own_source, struct stream_end *end,
                            struct error *error)
{
    *end = (struct stream_end){0};
    natsMsg *stored = NULL;
    if (!read_last_change(broker, own_source, end, error) ||
        (end->mark.epoch == 0 && !broker_get_snapshot(broker, &stored, error)))
        return false;
    struct feed_message message;
    if (stored &&
        feed_message_unpack(broker_bytes(stored), FEED_MESSAGE_SNAPSHOT, &message, error) &&
        !fleet_is_later(own_source, message.snapshot.start.source)) {
        end->mark = message.snapshot.start;
        end->is_from_snapshot = true;
    }
    natsMsg_Destroy(stored);
    return true;
}

/* Moves the mark along the journal to that position, or as near to it as the journal goes. */
static bool advance(struct store *store, struct fleet_mark *mark, uint64_t position,
                    struct error *error)
{
    char *buffer = malloc(REPL_SOURCE_MAX_PART);
    bool done = buffer || error_set(error, "out of memory");
    for (struct fleet_batch batch = {.count = 1};
         done && batch.count > 0 && mark->position < position;) {
        struct writer entries = writer_on(buffer, REPL_SOURCE_MAX_PART);
        done = repl_source_read(store, mark, position, &entries, &batch, error);
        *mark = batch.end;
    }
    free(buffer);
    return done;
}

enum history {
    HISTORY_LEADS_ON, /* the journal goes on from the stream's end */
    HISTORY_BROKEN,   /* the stream or the journal has lost something, or there is nothing yet */
    HISTORY_FOREIGN   /* another source has published, or another copy of this one's files */
};

/* The mark has been advanced. */
static enum history compare(const struct fleet_mark *mark, const struct stream_end *end)
{
    const struct fleet_mark *last = &end->mark;
    if (last->epoch == 0)
        return HISTORY_BROKEN;
    if (last->source != mark->source)
        return HISTORY_FOREIGN;
    if (last->epoch != mark->epoch)
        return mark->epoch == 0 || fleet_is_later(mark->epoch, last->epoch) ? HISTORY_BROKEN
                                                                            : HISTORY_FOREIGN;
    if (last->position < mark->position)
        return HISTORY_BROKEN;
    if (last->position > mark->position || last->digest != mark->digest)
        return HISTORY_FOREIGN;
    return end->is_from_snapshot ? HISTORY_BROKEN : HISTORY_LEADS_ON;
}

static bool refuse(struct fencing *fencing, struct error *error)
{
    fencing->is_replaced = true;
    return error_set(error, "another database has become the source of this fleet; to make this "
                            "one the source again, use --force");
}

bool fencing_check(struct fencing *fencing, struct error *error)
{
    bool replaced = false;
    return repl_source_is_replaced(fencing->store, &replaced, error) &&
           (!replaced || fencing->force || refuse(fencing, error));
}

void fencing_restart_wait(struct fencing *fencing)
{
    fencing->rival_time = 0;
}

static bool rival_is_silent(struct fencing *fencing, uint64_t sequence, struct error *error)
{
    if (fencing->rival_time == 0 || fencing->rival_sequence != sequence) {
        fencing->rival_sequence = sequence;
        fencing->rival_time = clock_steady();
    }
    return clock_steady() - fencing->rival_time > FEED_SILENCE ||
           error_set(error, "the fleet has another source; waiting for it to fall silent");
}

/*
 * A database may take over if it has never been a source, if it is forced to, or if it is an old
 * copy of the present source's files. A process that has published already may not.
 */
static bool meet_rival(struct fencing *fencing, uint64_t own_source, uint64_t rival,
                       struct error *error)
{
    if (fencing->has_published || (own_source != 0 && own_source != rival && !fencing->force))
        return repl_source_step_down(fencing->store, rival, error) && refuse(fencing, error);
    if (!fleet_is_later(fencing->rival, rival))
        fencing->rival = rival;
    return true;
}

static bool take_over(struct fencing *fencing, uint64_t sequence, struct fleet_mark *mark,
                      struct error *error)
{
    if ((fencing->rival != 0 && !rival_is_silent(fencing, sequence, error)) ||
        !repl_source_take_over(fencing->store, fencing->rival, mark, error))
        return false;
    fencing->rival = 0;
    fencing->force = false;
    return true;
}

/* The stream, not the database, knows what has been published: a crash may come between the two. */
bool fencing_find_place(struct fencing *fencing, struct fencing_place *place, struct error *error)
{
    struct fleet_mark *mark = &place->mark;
    struct stream_end end;
    if (!repl_source_published(fencing->store, mark, error) ||
        !read_stream_end(fencing->broker, mark->source, &end, error)) {
        fencing_restart_wait(fencing);
        return false;
    }
    place->confirmed = mark->position;
    /* A busy intruder would win every race. Nodes ignore it, and it stops at the next message. */
    place->sequence = end.has_intruder ? BROKER_ANY_SEQUENCE : end.sequence;
    if (mark->epoch != 0 && mark->epoch == end.mark.epoch &&
        !advance(fencing->store, mark, end.mark.position, error))
        return false;

    enum history history = compare(mark, &end);
    if (history == HISTORY_FOREIGN && !meet_rival(fencing, mark->source, end.mark.source, error))
        return false;
    bool takes_over = mark->source == 0 || fencing->rival != 0 || fencing->force;
    if (history == HISTORY_LEADS_ON && !takes_over)
        return true;
    place->confirmed = 0;
    if (!(takes_over ? take_over(fencing, end.sequence, mark, error)
                     : repl_source_restart(fencing->store, end.mark.epoch, mark, error)))
        return false;
    feed_say(fencing->log, "starting the journal afresh; every node will fill");
    return true;
}
