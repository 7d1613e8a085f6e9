/* Threads that do slow work, a password hash or a disk sync, so that the event loop never waits. */
#pragma once

#include <event2/event.h>
#include <sys/queue.h>

#include "common/error.h"

#define EPP_THREAD_POOL_MAX_THREADS 4
#define EPP_THREAD_POOL_MAX_BATCH 256

/* From its submission until finish() is called, the work belongs to the pool. */
struct epp_job {
    void *work;
    void (*finish)(void *owner); /* called by the event loop */
    void *owner;
    STAILQ_ENTRY(epp_job) link;
};

struct epp_thread_pool_plan {
    size_t threads;
    size_t batch; /* a thread takes all jobs that wait, up to this many */
    void (*run)(void *context, void *const *work, size_t count);
    void *context;
};

struct epp_thread_pool;

struct epp_thread_pool *epp_thread_pool_start(struct event_base *base,
                                              struct epp_thread_pool_plan plan,
                                              struct error *error);
void epp_thread_pool_submit(struct epp_thread_pool *pool, struct epp_job *job);

/* Waits for the jobs that are running, and finishes the others without running them. Takes NULL. */
void epp_thread_pool_stop(struct epp_thread_pool *pool);
