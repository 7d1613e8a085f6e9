#include "server/data/feed/stock.h"

#include <stdlib.h>

#define AUDIT_INTERVAL (5 * CLOCK_SECOND)

/* A node that cannot get past some message waits no longer than this for a later snapshot. */
#define SNAPSHOT_LIFE (600 * CLOCK_SECOND)

/* Fewer changes than this are quick to apply, however small a snapshot would be. */
#define FEW_CHANGES ((uint64_t)1 << 20)

void stock_free(struct stock *stock)
{
    free(stock->generations);
}

void stock_reset(struct stock *stock)
{
    stock->wants_snapshot |= stock->part.object > UINT32_MAX;
    stock->part.object = 0;
    stock->audit_time = 0;
}

bool stock_notice_imports(struct stock *stock, struct error *error)
{
    size_t count = 0;
    struct outbox_generation *now = outbox_generations(stock->store, &count, error);
    if (!now)
        return false;
    bool same = count == stock->generation_count;
    for (size_t i = 0; same && i < count; i++)
        same = now[i].id == stock->generations[i].id;
    if (!same)
        stock->audit_time = 0;
    free(now);
    return true;
}

/* A snapshot is no use once the changes that follow it are gone. */
static bool audit_changes(struct stock *stock, struct error *error)
{
    jsStreamInfo *info = broker_describe(stock->broker, BROKER_CHANGES, error);
    if (!info)
        return false;
    stock->wants_snapshot |=
        info->State.FirstSeq > stock->snapshot.sequence || info->State.NumDeleted > stock->holes;
    stock->holes = info->State.NumDeleted;
    jsStreamInfo_Destroy(info);
    return true;
}

static int compare_with_id(const void *id, const void *generation)
{
    uint64_t a = *(const uint64_t *)id;
    uint64_t b = ((const struct outbox_generation *)generation)->id;
    return (a > b) - (a < b);
}

/* Whether the subject holds the whole of something that is needed. If so, that is ticked off. */
static bool tick_off(struct stock *stock, uint64_t epoch, const jsStreamStateSubject *subject,
                     unsigned *snapshot_subjects)
{
    const char *dot = strrchr(subject->Subject, '.');
    uint64_t object = dot ? strtoull(dot + 1, NULL, 16) : 0;
    if (strcmp(subject->Subject, broker_snapshot_subject(stock->broker).text) == 0) {
        *snapshot_subjects += subject->Msgs == 1;
        return true;
    }
    if (strcmp(subject->Subject, broker_part_subject(stock->broker, epoch, object).text) != 0)
        return false;
    if (object == stock->snapshot.id) {
        *snapshot_subjects += subject->Msgs == stock->snapshot.parts;
        return true;
    }
    struct outbox_generation *generation = bsearch(
        &object, stock->generations, stock->generation_count, sizeof *generation, compare_with_id);
    if (!generation || generation->parts != subject->Msgs)
        return false;
    generation->parts = 0;
    return true;
}

static bool audit(struct stock *stock, uint64_t epoch, struct error *error)
{
    free(stock->generations);
    stock->generation_count = 0;
    stock->generations = outbox_generations(stock->store, &stock->generation_count, error);
    if (!stock->generations || !audit_changes(stock, error))
        return false;
    jsStreamInfo *info = broker_describe(stock->broker, BROKER_DATA, error);
    if (!info)
        return false;
    const jsStreamStateSubjects *subjects = info->State.Subjects;
    unsigned snapshot_subjects = 0;
    bool done = true;
    for (int i = 0; done && subjects && i < subjects->Count; i++)
        done = tick_off(stock, epoch, &subjects->List[i], &snapshot_subjects) ||
               broker_purge(stock->broker, subjects->List[i].Subject, 0, error);
    jsStreamInfo_Destroy(info);
    stock->wants_snapshot |= snapshot_subjects != 2;
    stock->audit_time = clock_steady();
    return done;
}

static bool snapshot_is_due(const struct stock *stock, const struct stock_progress *progress)
{
    uint64_t since = progress->bytes - stock->bytes_at_snapshot;
    return stock->wants_snapshot || stock->snapshot.start.epoch != progress->mark.epoch ||
           since > stock->keep / 4 || (since > FEW_CHANGES && since > stock->snapshot_bytes) ||
           (progress->mark.position > stock->snapshot.start.position &&
            clock_steady() - stock->snapshot_time > SNAPSHOT_LIFE);
}

static void start_upload(struct stock *stock, uint64_t epoch, uint64_t object)
{
    stock->part = (struct message_part){.epoch = epoch, .object = object};
    stock->cursor = (struct outbox_cursor){0};
}

static void start_snapshot(struct stock *stock, const struct stock_progress *progress)
{
    /* The time is unlike every generation's id, and every earlier snapshot's. */
    stock->coming = (struct fleet_snapshot){.id = (uint64_t)clock_utc() | (uint64_t)1 << 62,
                                            .start = progress->mark,
                                            .sequence = progress->sequence};
    stock->wants_snapshot = false;
    stock->snapshot_bytes = 0;
    stock->bytes_at_snapshot = progress->bytes;
    stock->snapshot_time = clock_steady();
    start_upload(stock, progress->mark.epoch, stock->coming.id);
}

static void start_smallest_generation(struct stock *stock, uint64_t epoch)
{
    struct outbox_generation *smallest = NULL;
    for (size_t i = 0; i < stock->generation_count; i++) {
        struct outbox_generation *generation = &stock->generations[i];
        if (generation->parts > 0 && (!smallest || generation->parts < smallest->parts))
            smallest = generation;
    }
    if (smallest) {
        smallest->parts = 0;
        start_upload(stock, epoch, smallest->id);
    }
}

static bool send_message(struct stock *stock, struct broker_name subject,
                         const struct message *message, struct error *error)
{
    uint64_t sequence = 0;
    return broker_publish(stock->broker, subject.text, message_pack(message, stock->packed),
                          &sequence, error);
}

static bool announce(struct stock *stock, struct error *error)
{
    struct broker_name subject = broker_snapshot_subject(stock->broker);
    stock->coming.parts = stock->part.index;
    stock->coming.whole_at = stock->cursor.position;
    if (!send_message(stock, subject,
                      &(struct message){MESSAGE_SNAPSHOT, .snapshot = stock->coming}, error))
        return false;
    stock->snapshot = stock->coming;
    stock->audit_time = 0; /* which removes the parts of the one before */
    return broker_purge(stock->broker, subject.text, 1, error);
}

static bool upload_part(struct stock *stock, struct error *error)
{
    struct message_part *part = &stock->part;
    bool of_snapshot = part->object > UINT32_MAX;
    struct writer content = writer_on(stock->content, sizeof stock->content);
    if (!(of_snapshot ? outbox_read_snapshot(stock->store, &stock->cursor, &content, error)
                      : outbox_read_blocks(stock->store, (uint32_t)part->object, &stock->cursor,
                                           &content, error)))
        return false;
    part->content = writer_written(&content);
    if ((of_snapshot || content.length > 0) &&
        !send_message(stock, broker_part_subject(stock->broker, part->epoch, part->object),
                      &(struct message){MESSAGE_PART, .part = *part}, error))
        return false;
    part->index++;
    if (of_snapshot)
        stock->snapshot_bytes += content.length;
    if (!stock->cursor.ended)
        return true;
    if (of_snapshot && !announce(stock, error))
        return false;
    part->object = 0;
    return true;
}

bool stock_step(struct stock *stock, const struct stock_progress *progress, bool *worked,
                struct error *error)
{
    uint64_t epoch = progress->mark.epoch;
    *worked = true;
    if (stock->part.object != 0)
        return upload_part(stock, error);
    if (stock->audit_time == 0 || clock_steady() - stock->audit_time > AUDIT_INTERVAL)
        return audit(stock, epoch, error);
    /* Generations go first, or a stream of changes that outruns the snapshots would starve them. */
    if (stock->snapshot.start.epoch == epoch)
        start_smallest_generation(stock, epoch);
    if (stock->part.object == 0 && snapshot_is_due(stock, progress))
        start_snapshot(stock, progress);
    *worked = stock->part.object != 0;
    return true;
}
