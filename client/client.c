/* A client's life and its event loop: the top of the library. */
#include <errno.h>
#include <libxml/parser.h>
#include <limits.h>
#include <poll.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <unistd.h>

#include "client/dispatch.h"
#include "client/retry.h"
#include "common/clock.h"

const char *dchk_version(void)
{
    return DCHKD_VERSION;
}

/* Neither may be set up by two threads at once. */
static void set_up_libraries(void)
{
    xmlInitParser();
    ares_library_init(ARES_LIB_INIT_ALL);
}

struct dchk_client *dchk_new(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, set_up_libraries);

    struct dchk_client *client = calloc(1, sizeof *client);
    if (!client)
        return NULL;
    settings_init(&client->settings);
    TAILQ_INIT(&client->calls);
    TAILQ_INIT(&client->finished);
    TAILQ_INIT(&client->routes);
    client->wake_at = CLIENT_NEVER;
    client->epoll = epoll_create1(EPOLL_CLOEXEC);
    if (client->epoll >= 0 && (client->codec = codec_new()) &&
        (client->reader = response_reader_new()))
        return client;
    int cause = errno;
    dchk_free(client);
    errno = cause;
    return NULL;
}

void dchk_call_free(struct dchk_call *call)
{
    if (!call)
        return;
    for (struct job *job = call->jobs; job; job = job->sibling)
        exchange_recall(job);
    call_free(call);
}

static void free_calls(struct call_list *calls)
{
    for (struct dchk_call *call = TAILQ_FIRST(calls), *next; call; call = next) {
        next = TAILQ_NEXT(call, link);
        dchk_call_free(call);
    }
}

void dchk_free(struct dchk_client *client)
{
    if (!client)
        return;
    free_calls(&client->calls);
    free_calls(&client->finished);
    resolver_stop(&client->resolver);
    route_free_all(client);
    response_reader_free(client->reader);
    codec_free(client->codec);
    settings_deinit(&client->settings);
    if (client->epoll >= 0)
        close(client->epoll);
    free(client);
}

int dchk_set(struct dchk_client *client, const char *option, const char *value)
{
    if (client->resolver.channel && text_equal(text_of(option), TEXT("resolver"))) {
        error_set(&client->error, "the resolver is in use already: set it before the first call");
        return -1;
    }
    if (!LIST_EMPTY(&client->peers) && text_equal(text_of(option), TEXT("pace"))) {
        error_set(&client->error, "servers are in use already: set the pace before the first call");
        return -1;
    }
    return settings_set(&client->settings, text_of(option), text_of(value), &client->error) ? 0
                                                                                            : -1;
}

int dchk_add_zone(struct dchk_client *client, const char *zone, const char *server)
{
    return settings_add_zone(&client->settings, text_of(zone), server, &client->error) ? 0 : -1;
}

const char *dchk_error(const struct dchk_client *client)
{
    return client->error.message;
}

void dchk_trace(struct dchk_client *client, dchk_tracer *tracer, void *context)
{
    client->trace = (struct trace){tracer, context};
}

int dchk_fd(const struct dchk_client *client)
{
    return client->epoll;
}

int dchk_timeout(const struct dchk_client *client)
{
    if (client->wake_at == CLIENT_NEVER)
        return -1;
    /* Rounded up, or the caller would spin through the last millisecond. */
    int64_t left = (client->wake_at - clock_steady() + CLOCK_MILLISECOND - 1) / CLOCK_MILLISECOND;
    return left < 0 ? 0 : left > INT_MAX ? INT_MAX : (int)left;
}

void dchk_process(struct dchk_client *client)
{
    client->now = clock_steady();
    /* Each exchange here closes none but itself, so the later events' pointers hold. */
    struct epoll_event events[256];
    int count = epoll_wait(client->epoll, events, COUNT_OF(events), 0);
    for (int i = 0; i < count; i++)
        if (events[i].data.ptr)
            retry_readable(events[i].data.ptr);
    resolver_process(&client->resolver);
    dispatch_run(client);

    /* Calls that the callbacks start are left to the next round, even if they finish at once. */
    struct dchk_call *call;
    while ((call = TAILQ_FIRST(&client->finished)) && call->started_at <= client->now)
        call_deliver(call);
    if (call)
        client_wake(client, 0);
}

void dchk_wait(struct dchk_call *call)
{
    while (dchk_answered(call) < dchk_count(call)) {
        struct pollfd readable = {.fd = dchk_fd(call->client), .events = POLLIN};
        poll(&readable, 1, dchk_timeout(call->client));
        dchk_process(call->client);
    }
}

struct dchk_call *dchk_check(struct dchk_client *client, const char *const *names, size_t count)
{
    struct dchk_call *call = dchk_start(client, names, count, NULL, NULL);
    if (call)
        dchk_wait(call);
    return call;
}
