#include "tools/db/replication/snapshot_upload.h"

#include <stdlib.h>

#define AUDIT_INTERVAL (5 * CLOCK_SECOND)

/* A node that cannot get past some message waits no longer than this for a later snapshot. */
#define SNAPSHOT_LIFE (600 * CLOCK_SECOND)

/* Fewer changes than this are quick to apply, however small a snapshot would be. */
#define FEW_CHANGES ((uint64_t)1 << 20)

void snapshot_upload_free(struct snapshot_upload *upload)
{
    free(upload->generations);
}

void snapshot_upload_reset(struct snapshot_upload *upload)
{
    upload->wants_snapshot |= upload->part.object > UINT32_MAX;
    upload->part.object = 0;
    upload->audit_time = 0;
}

bool snapshot_upload_notice_imports(struct snapshot_upload *upload, struct error *error)
{
    size_t count = 0;
    struct repl_source_generation *now = repl_source_generations(upload->store, &count, error);
    if (!now)
        return false;
    bool same = count == upload->generation_count;
    for (size_t i = 0; same && i < count; i++)
        same = now[i].id == upload->generations[i].id;
    if (!same)
        upload->audit_time = 0;
    free(now);
    return true;
}

/* A snapshot is no use once the changes that follow it are gone. */
static bool audit_changes(struct snapshot_upload *upload, struct error *error)
{
    struct broker_range range;
    if (!broker_changes_range(upload->broker, &range, error))
        return false;
    upload->wants_snapshot |=
        range.first > upload->snapshot.sequence || range.holes > upload->holes;
    upload->holes = range.holes;
    return true;
}

/* A replaced source that wakes up may announce a snapshot before it finds out. */
static bool audit_announcement(struct snapshot_upload *upload, struct error *error)
{
    natsMsg *stored = NULL;
    struct feed_message message;
    if (!broker_get_snapshot(upload->broker, &stored, error))
        return false;
    upload->wants_snapshot |=
        !stored ||
        !feed_message_unpack(broker_bytes(stored), FEED_MESSAGE_SNAPSHOT, &message, error) ||
        message.snapshot.id != upload->snapshot.id;
    natsMsg_Destroy(stored);
    return true;
}

static int compare_with_id(const void *id, const void *generation)
{
    uint64_t a = *(const uint64_t *)id;
    uint64_t b = ((const struct repl_source_generation *)generation)->id;
    return (a > b) - (a < b);
}

/* Whether the subject holds the whole of something that is needed. If so, that is ticked off. */
static bool tick_off(struct snapshot_upload *upload, uint64_t epoch,
                     const jsStreamStateSubject *subject, unsigned *snapshot_subjects)
{
    const char *dot = strrchr(subject->Subject, '.');
    uint64_t object = dot ? strtoull(dot + 1, NULL, 16) : 0;
    if (strcmp(subject->Subject, broker_snapshot_subject(upload->broker).text) == 0) {
        *snapshot_subjects += subject->Msgs == 1;
        return true;
    }
    if (strcmp(subject->Subject, broker_part_subject(upload->broker, epoch, object).text) != 0)
        return false;
    if (object == upload->snapshot.id) {
        *snapshot_subjects += subject->Msgs == upload->snapshot.parts;
        return true;
    }
    struct repl_source_generation *generation =
        bsearch(&object, upload->generations, upload->generation_count, sizeof *generation,
                compare_with_id);
    if (!generation || generation->parts != subject->Msgs)
        return false;
    generation->parts = 0;
    return true;
}

static bool audit(struct snapshot_upload *upload, uint64_t epoch, struct error *error)
{
    free(upload->generations);
    upload->generation_count = 0;
    upload->generations = repl_source_generations(upload->store, &upload->generation_count, error);
    if (!upload->generations || !audit_changes(upload, error) || !audit_announcement(upload, error))
        return false;
    jsStreamInfo *info = broker_describe_data(upload->broker, error);
    if (!info)
        return false;
    const jsStreamStateSubjects *subjects = info->State.Subjects;
    unsigned snapshot_subjects = 0;
    bool done = true;
    for (int i = 0; done && subjects && i < subjects->Count; i++)
        done = tick_off(upload, epoch, &subjects->List[i], &snapshot_subjects) ||
               broker_purge(upload->broker, subjects->List[i].Subject, 0, error);
    jsStreamInfo_Destroy(info);
    upload->wants_snapshot |= snapshot_subjects != 2;
    upload->audit_time = clock_steady();
    return done;
}

static bool snapshot_is_due(const struct snapshot_upload *upload,
                            const struct snapshot_upload_progress *progress)
{
    uint64_t since = progress->bytes - upload->bytes_at_snapshot;
    return upload->wants_snapshot || upload->snapshot.start.epoch != progress->mark.epoch ||
           since > upload->keep / 4 || (since > FEW_CHANGES && since > upload->snapshot_bytes) ||
           (progress->mark.position > upload->snapshot.start.position &&
            clock_steady() - upload->snapshot_time > SNAPSHOT_LIFE);
}

static void start_upload(struct snapshot_upload *upload, uint64_t epoch, uint64_t object)
{
    upload->part = (struct feed_message_part){.epoch = epoch, .object = object};
    upload->cursor = (struct repl_source_cursor){0};
}

static void start_snapshot(struct snapshot_upload *upload,
                           const struct snapshot_upload_progress *progress)
{
    /* The time is unlike every generation's id, and every earlier snapshot's. */
    upload->coming = (struct fleet_snapshot){.id = (uint64_t)clock_utc() | (uint64_t)1 << 62,
                                             .start = progress->mark,
                                             .sequence = progress->sequence};
    upload->wants_snapshot = false;
    upload->snapshot_bytes = 0;
    upload->bytes_at_snapshot = progress->bytes;
    upload->snapshot_time = clock_steady();
    start_upload(upload, progress->mark.epoch, upload->coming.id);
}

static void start_smallest_generation(struct snapshot_upload *upload, uint64_t epoch)
{
    struct repl_source_generation *smallest = NULL;
    for (size_t i = 0; i < upload->generation_count; i++) {
        struct repl_source_generation *generation = &upload->generations[i];
        if (generation->parts > 0 && (!smallest || generation->parts < smallest->parts))
            smallest = generation;
    }
    if (smallest) {
        smallest->parts = 0;
        start_upload(upload, epoch, smallest->id);
    }
}

static bool send_message(struct snapshot_upload *upload, struct broker_name subject,
                         const struct feed_message *message, struct error *error)
{
    uint64_t sequence = BROKER_ANY_SEQUENCE;
    return broker_publish(upload->broker, subject.text, feed_message_pack(message, upload->packed),
                          &sequence, error);
}

static bool announce(struct snapshot_upload *upload, struct error *error)
{
    struct broker_name subject = broker_snapshot_subject(upload->broker);
    upload->coming.parts = upload->part.index;
    upload->coming.whole_at = upload->cursor.position;
    if (!send_message(upload, subject,
                      &(struct feed_message){FEED_MESSAGE_SNAPSHOT, .snapshot = upload->coming},
                      error))
        return false;
    upload->snapshot = upload->coming;
    upload->audit_time = 0; /* which removes the parts of the one before */
    return broker_purge(upload->broker, subject.text, 1, error);
}

static bool upload_part(struct snapshot_upload *upload, struct error *error)
{
    struct feed_message_part *part = &upload->part;
    bool of_snapshot = part->object > UINT32_MAX;
    struct writer content = writer_on(upload->content, sizeof upload->content);
    if (!(of_snapshot ? repl_source_read_snapshot(upload->store, &upload->cursor, &content, error)
                      : repl_source_read_blocks(upload->store, (uint32_t)part->object,
                                                &upload->cursor, &content, error)))
        return false;
    part->content = writer_written(&content);
    if ((of_snapshot || content.length > 0) &&
        !send_message(upload, broker_part_subject(upload->broker, part->epoch, part->object),
                      &(struct feed_message){FEED_MESSAGE_PART, .part = *part}, error))
        return false;
    part->index++;
    if (of_snapshot)
        upload->snapshot_bytes += content.length;
    if (!upload->cursor.ended)
        return true;
    if (of_snapshot && !announce(upload, error))
        return false;
    part->object = 0;
    return true;
}

bool snapshot_upload_step(struct snapshot_upload *upload,
                          const struct snapshot_upload_progress *progress, bool *worked,
                          struct error *error)
{
    uint64_t epoch = progress->mark.epoch;
    *worked = true;
    if (upload->part.object != 0)
        return upload_part(upload, error);
    if (upload->audit_time == 0 || clock_steady() - upload->audit_time > AUDIT_INTERVAL)
        return audit(upload, epoch, error);
    /* Generations go first, or a stream of changes that outruns the snapshots would starve them. */
    if (upload->snapshot.start.epoch == epoch)
        start_smallest_generation(upload, epoch);
    if (upload->part.object == 0 && snapshot_is_due(upload, progress))
        start_snapshot(upload, progress);
    *worked = upload->part.object != 0;
    return true;
}
