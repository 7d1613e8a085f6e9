#include "epp/queue/writer.h"

#include <inttypes.h>
#include <stdlib.h>

#include "common/clock.h"

static void write_batch(void *context, void *const *changes, size_t count)
{
    struct epp_queue_writer *writer = context;
    struct error error;
    const int64_t start = clock_steady();
    writer->has_failed = !epp_queue_apply(writer->queue, changes, count, &error);
    prometheus_observe(&writer->commit_time, clock_steady() - start, 1);
    if (writer->has_failed)
        log_line(writer->log, LOG_DATABASE, "%s", error.message);
}

bool epp_queue_writer_start(struct epp_queue_writer *writer, struct event_base *base,
                            struct error *error)
{
    writer->pool = epp_thread_pool_start(
        base, (struct epp_thread_pool_plan){1, EPP_THREAD_POOL_MAX_BATCH, write_batch, writer},
        error);
    return writer->pool;
}

static void finish_sweep(void *owner)
{
    struct epp_queue_writer *writer = owner;
    writer->is_sweeping = false;
    if (writer->expiry.result != EPP_QUEUE_DONE || writer->expiry.count == 0)
        return;
    prometheus_add(&writer->expired, writer->expiry.count);
    log_line(writer->log, LOG_EVENTS, "expired messages removed: %" PRIu64, writer->expiry.count);
}

void epp_queue_writer_sweep(struct epp_queue_writer *writer, utc_t before)
{
    struct epp_message oldest;
    const bool is_due =
        epp_queue_next(writer->queue, TEXT(""), 0, &oldest, &(uint64_t){0}, &(struct error){0}) &&
        oldest.id != 0 && oldest.relay.created < before;
    free(oldest.record);
    /* After a failure it runs anyway: a server that is called unhealthy may get no other write. */
    if (writer->is_sweeping || !(is_due || writer->has_failed))
        return;
    writer->is_sweeping = true;
    writer->expiry = (struct epp_queue_change){.action = EPP_QUEUE_EXPIRE, .before = before};
    writer->sweep =
        (struct epp_job){.work = &writer->expiry, .finish = finish_sweep, .owner = writer};
    epp_thread_pool_submit(writer->pool, &writer->sweep);
}
