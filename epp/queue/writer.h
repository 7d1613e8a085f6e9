/*
 * The thread that writes the queue. Whatever is submitted while it waits for the disk goes into
 * its next transaction, so that many sessions share one sync.
 */
#pragma once

#include "common/log.h"
#include "common/prometheus.h"
#include "epp/queue/queue.h"
#include "epp/thread_pool.h"

struct epp_queue_writer {
    struct epp_queue *queue;
    struct log *log;
    struct epp_thread_pool *pool; /* the work of a job is a struct epp_queue_change */

    /* The thread sets these. */
    _Atomic bool has_failed; /* at its last write */
    struct prometheus_histogram commit_time;

    prometheus_counter expired;
    struct epp_job sweep;
    struct epp_queue_change expiry;
    bool is_sweeping;
};

/* The queue and the log are filled in. Stop it with epp_thread_pool_stop(). */
bool epp_queue_writer_start(struct epp_queue_writer *writer, struct event_base *base,
                            struct error *error);

/* Has the messages removed that were created before that time. It is cheap if there are none. */
void epp_queue_writer_sweep(struct epp_queue_writer *writer, utc_t before);
