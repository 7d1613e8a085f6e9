#include "epp/thread_pool.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <unistd.h>

#define STACK_BYTES (1 << 20) /* the default of 8 MB would count against a limit on memory */

STAILQ_HEAD(job_list, epp_job);

struct epp_thread_pool {
    struct epp_thread_pool_plan plan;
    pthread_t threads[EPP_THREAD_POOL_MAX_THREADS];
    size_t started;
    int wakeup; /* an eventfd: there are jobs to finish */
    struct event *event;

    pthread_mutex_t mutex; /* guards the rest */
    pthread_cond_t has_work;
    struct job_list waiting, done;
    bool must_stop;
};

static void *serve(void *argument)
{
    struct epp_thread_pool *pool = argument;
    pthread_mutex_lock(&pool->mutex);
    while (!pool->must_stop) {
        struct job_list batch = STAILQ_HEAD_INITIALIZER(batch);
        void *work[EPP_THREAD_POOL_MAX_BATCH];
        size_t count = 0;
        for (struct epp_job *job;
             count < pool->plan.batch && (job = STAILQ_FIRST(&pool->waiting));) {
            STAILQ_REMOVE_HEAD(&pool->waiting, link);
            STAILQ_INSERT_TAIL(&batch, job, link);
            work[count++] = job->work;
        }
        if (count == 0) {
            pthread_cond_wait(&pool->has_work, &pool->mutex);
            continue;
        }
        pthread_mutex_unlock(&pool->mutex);
        pool->plan.run(pool->plan.context, work, count);
        pthread_mutex_lock(&pool->mutex);
        STAILQ_CONCAT(&pool->done, &batch);
        eventfd_write(pool->wakeup, 1);
    }
    pthread_mutex_unlock(&pool->mutex);
    return NULL;
}

static void finish_all(struct job_list *jobs)
{
    for (struct epp_job *job; (job = STAILQ_FIRST(jobs));) {
        STAILQ_REMOVE_HEAD(jobs, link);
        job->finish(job->owner);
    }
}

static void on_wakeup(evutil_socket_t wakeup, short what, void *context)
{
    (void)what;
    struct epp_thread_pool *pool = context;
    struct job_list done = STAILQ_HEAD_INITIALIZER(done);
    eventfd_read(wakeup, &(eventfd_t){0});
    pthread_mutex_lock(&pool->mutex);
    STAILQ_CONCAT(&done, &pool->done);
    pthread_mutex_unlock(&pool->mutex);
    finish_all(&done);
}

static bool start_threads(struct epp_thread_pool *pool)
{
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    int failure = 0;
    while (pool->started < pool->plan.threads &&
           (failure = pthread_create(&pool->threads[pool->started], &attributes, serve, pool)) == 0)
        pool->started++;
    pthread_attr_destroy(&attributes);
    errno = failure;
    return failure == 0;
}

struct epp_thread_pool *epp_thread_pool_start(struct event_base *base,
                                              struct epp_thread_pool_plan plan, struct error *error)
{
    struct epp_thread_pool *pool = malloc(sizeof *pool);
    if (pool) {
        *pool = (struct epp_thread_pool){
            .plan = plan,
            .wakeup = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC),
            .mutex = PTHREAD_MUTEX_INITIALIZER,
            .has_work = PTHREAD_COND_INITIALIZER,
            .waiting = STAILQ_HEAD_INITIALIZER(pool->waiting),
            .done = STAILQ_HEAD_INITIALIZER(pool->done),
        };
        pool->event = event_new(base, pool->wakeup, EV_READ | EV_PERSIST, on_wakeup, pool);
        if (pool->wakeup >= 0 && pool->event && event_add(pool->event, NULL) == 0 &&
            start_threads(pool))
            return pool;
    }
    error_system(error, "cannot start a thread");
    epp_thread_pool_stop(pool);
    return NULL;
}

void epp_thread_pool_submit(struct epp_thread_pool *pool, struct epp_job *job)
{
    pthread_mutex_lock(&pool->mutex);
    STAILQ_INSERT_TAIL(&pool->waiting, job, link);
    pthread_mutex_unlock(&pool->mutex);
    pthread_cond_signal(&pool->has_work);
}

void epp_thread_pool_stop(struct epp_thread_pool *pool)
{
    if (!pool)
        return;
    pthread_mutex_lock(&pool->mutex);
    pool->must_stop = true;
    pthread_mutex_unlock(&pool->mutex);
    pthread_cond_broadcast(&pool->has_work);
    for (size_t i = 0; i < pool->started; i++)
        pthread_join(pool->threads[i], NULL);
    finish_all(&pool->done);
    finish_all(&pool->waiting);
    if (pool->event)
        event_free(pool->event);
    if (pool->wakeup >= 0)
        close(pool->wakeup);
    free(pool);
}
