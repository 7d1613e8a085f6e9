#include "tools/pin/hosts.h"

#include <search.h>
#include <sys/param.h>

#include "common/clock.h"
#include "tools/pin/records.h"

#define FAILURE_TTL 5

struct waiter {
    SLIST_ENTRY(waiter) link;
    hosts_callback *callback;
    void *context;
};

struct host {
    struct dname name;
    struct hosts *hosts;
    SLIST_HEAD(, waiter) waiters;
    unsigned pending; /* steps of the lookup that is under way */
    ldns_rr_list *records;
    uint32_t ttl;
    int64_t expires;
    bool has_failed;
    struct error failure;
};

struct hosts {
    struct exchanger *exchanger;
    hosts_locator *locator;
    void *context;
    void *tree;
};

static void tell(const struct host *host, hosts_callback *callback, void *context)
{
    callback(context, &(struct host_addresses){&host->name, host->records,
                                               host->has_failed ? host->failure.message : NULL,
                                               host->expires});
}

static void end_step(struct host *host, const char *failure)
{
    if (failure) {
        host->has_failed = true;
        host->ttl = MIN(host->ttl, FAILURE_TTL);
        error_set(&host->failure, "%s", failure);
    }
    if (--host->pending > 0)
        return;
    host->expires = clock_steady() + MAX(host->ttl, 1) * CLOCK_SECOND;
    struct waiter *waiter = SLIST_FIRST(&host->waiters);
    SLIST_INIT(&host->waiters);
    for (struct waiter *next; waiter; waiter = next) {
        next = SLIST_NEXT(waiter, link);
        tell(host, waiter->callback, waiter->context);
        free(waiter);
    }
}

static void on_addresses(void *context, const struct exchange_result *result)
{
    struct host *host = context;
    ldns_pkt *reply = records_parse(result->reply);
    const char *failure = result->message;
    if (reply && records_copy(host->records, ldns_pkt_answer(reply), &host->name, LDNS_RR_TYPE_A) &&
        records_copy(host->records, ldns_pkt_answer(reply), &host->name, LDNS_RR_TYPE_AAAA))
        host->ttl = MIN(host->ttl, records_answer_ttl(reply));
    else if (!failure)
        failure = "the reply is malformed";
    ldns_pkt_free(reply);
    end_step(host, failure);
}

void hosts_located(struct host *host, struct server_set *servers, uint16_t flags,
                   const char *failure)
{
    static const uint16_t types[] = {LDNS_RR_TYPE_A, LDNS_RR_TYPE_AAAA};
    for (size_t i = 0; servers && i < COUNT_OF(types); i++) {
        host->pending++;
        exchange_ask(host->hosts->exchanger, servers, &host->name, types[i], flags, on_addresses,
                     host);
    }
    end_step(host, servers ? NULL : failure);
}

static struct host *get_host(struct hosts *hosts, const struct dname *name)
{
    struct host **found = tfind(name, &hosts->tree, dname_compare);
    if (found)
        return *found;
    struct host *host = malloc(sizeof *host);
    if (host)
        *host = (struct host){.name = *name, .hosts = hosts};
    if (host && tsearch(host, &hosts->tree, dname_compare))
        return host;
    free(host);
    return NULL;
}

void hosts_find(struct hosts *hosts, const struct dname *name, unsigned depth,
                hosts_callback *callback, void *context)
{
    const bool is_too_deep = depth >= HOSTS_MAX_DEPTH;
    struct host *host = is_too_deep ? NULL : get_host(hosts, name);
    if (host && host->pending == 0 && clock_steady() < host->expires) {
        tell(host, callback, context);
        return;
    }
    struct waiter *waiter = host ? malloc(sizeof *waiter) : NULL;
    if (!waiter) {
        const char *failure = is_too_deep ? "too many delegations lack glue" : "out of memory";
        callback(context, &(struct host_addresses){name, NULL, failure,
                                                   clock_steady() + FAILURE_TTL * CLOCK_SECOND});
        return;
    }
    *waiter = (struct waiter){.callback = callback, .context = context};
    SLIST_INSERT_HEAD(&host->waiters, waiter, link);
    if (host->pending > 0)
        return;
    ldns_rr_list_deep_free(host->records);
    host->records = ldns_rr_list_new();
    host->pending = 1;
    host->ttl = RECORDS_MAX_TTL;
    host->has_failed = false;
    if (host->records)
        hosts->locator(hosts->context, host, name, depth + 1);
    else
        end_step(host, "out of memory");
}

struct hosts *hosts_new(struct exchanger *exchanger, hosts_locator *locator, void *context)
{
    struct hosts *hosts = malloc(sizeof *hosts);
    if (hosts)
        *hosts = (struct hosts){exchanger, locator, context, NULL};
    return hosts;
}

static void free_host(void *item)
{
    struct host *host = item;
    for (struct waiter *next, *waiter = SLIST_FIRST(&host->waiters); waiter; waiter = next) {
        next = SLIST_NEXT(waiter, link);
        free(waiter);
    }
    ldns_rr_list_deep_free(host->records);
    free(host);
}

void hosts_free(struct hosts *hosts)
{
    if (hosts)
        tdestroy(hosts->tree, free_host);
    free(hosts);
}
