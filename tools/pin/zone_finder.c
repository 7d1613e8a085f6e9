#include "tools/pin/zone_finder.h"

#include <search.h>

#include "common/clock.h"
#include "tools/pin/message.h"

struct walk {
    STAILQ_ENTRY(walk) link;
    struct dname name;
    unsigned labels;             /* of the next ancestor to look at */
    const struct zone_cut *zone; /* the deepest so far */
    unsigned depth;
    bool stops_if_unsigned;
    zone_finder_callback *callback;
    void *context;
};

STAILQ_HEAD(walks, walk);

struct node {
    struct zone_cut cut; /* first, and so is its name in it */
    struct zone_finder *finder;
    struct walks waiting;
};

static struct node *find_node(const struct zone_finder *finder, const struct dname *name)
{
    struct node **found = tfind(name, &finder->tree, dname_compare);
    return found ? *found : NULL;
}

static struct node *get_node(struct zone_finder *finder, const struct dname *name)
{
    struct node *node = find_node(finder, name);
    if (node || !(node = malloc(sizeof *node)))
        return node;
    *node = (struct node){.cut = {.name = *name, .tools = &finder->tools}, .finder = finder};
    STAILQ_INIT(&node->waiting);
    if (tsearch(node, &finder->tree, dname_compare))
        return node;
    free(node);
    return NULL;
}

/* Moves the walk past the cut. False if that has ended it. */
static bool pass(struct walk *walk, const struct zone_cut *cut)
{
    const bool is_last = walk->labels++ == dname_count_labels(&walk->name);
    if (cut->result == ZONE_CUT_FOUND)
        walk->zone = cut;
    struct zone_finder_result result = {.is_bogus = cut->result == ZONE_CUT_BOGUS};
    if (cut->result == ZONE_CUT_FAILED || cut->result == ZONE_CUT_BOGUS)
        result.failure = cut->failure.message;
    else if (cut->result == ZONE_CUT_ALIAS && !is_last)
        result.failure = "the name is below an alias in a zone that has no pin";
    else if (is_last ||
             (walk->stops_if_unsigned && delegation_is_unsigned(&walk->zone->delegation)))
        result.zone = &walk->zone->delegation;
    else
        return true;
    walk->callback(walk->context, &result);
    return false;
}

/* The walk is copied if it has to wait, so that one that need not costs no allocation. */
static void advance(struct zone_finder *finder, struct walk *walk)
{
    const int64_t now = clock_steady();
    struct node *node;
    for (;;) {
        const struct dname name = dname_ancestor(&walk->name, walk->labels);
        if (!(node = get_node(finder, &name)) || !zone_cut_is_fresh(&node->cut, now))
            break;
        if (!pass(walk, &node->cut))
            return;
    }
    struct walk *waiting = node ? malloc(sizeof *waiting) : NULL;
    if (!waiting) {
        walk->callback(walk->context, &(struct zone_finder_result){.failure = "out of memory"});
        return;
    }
    *waiting = *walk;
    STAILQ_INSERT_TAIL(&node->waiting, waiting, link);
    if (!node->cut.is_busy)
        zone_cut_refresh(&node->cut, walk->zone, walk->depth);
}

static void on_settled(void *cut)
{
    struct node *node = cut;
    struct walk *walk = STAILQ_FIRST(&node->waiting);
    STAILQ_INIT(&node->waiting);
    for (struct walk *next; walk; walk = next) {
        next = STAILQ_NEXT(walk, link);
        if (pass(walk, &node->cut))
            advance(node->finder, walk);
        free(walk);
    }
}

void zone_finder_find(struct zone_finder *finder, const struct dname *name,
                      zone_finder_callback *callback, void *context)
{
    advance(finder, &(struct walk){.name = *name, .callback = callback, .context = context});
}

void zone_finder_find_pinned(struct zone_finder *finder, const struct dname *name,
                             zone_finder_callback *callback, void *context)
{
    advance(finder, &(struct walk){.name = *name,
                                   .stops_if_unsigned = true,
                                   .callback = callback,
                                   .context = context});
}

static void on_zone_of_host(void *host, const struct zone_finder_result *result)
{
    hosts_located(host, result->zone ? result->zone->servers : NULL, 0, result->failure);
}

static bool is_root_server(const struct zone_finder *finder, const struct dname *name)
{
    const ldns_rr_list *referral = find_node(finder, &DNAME_ROOT)->cut.delegation.referral;
    for (size_t i = 0; i < ldns_rr_list_rr_count(referral); i++) {
        const struct dname host = dname_of(ldns_rr_rdf(ldns_rr_list_rr(referral, i), 0));
        if (dname_equal(name, &host))
            return true;
    }
    return false;
}

static void locate_host(void *context, struct host *host, const struct dname *name, unsigned depth)
{
    struct zone_finder *finder = context;
    if (finder->tools.resolver && is_root_server(finder, name))
        hosts_located(host, finder->tools.resolver, MESSAGE_RD, NULL);
    else
        advance(finder,
                &(struct walk){
                    .name = *name, .depth = depth, .callback = on_zone_of_host, .context = host});
}

/* The validator needs nothing but what lies on the path of a walk, and gets nothing else. */
static struct server_set *route(void *context, const struct dname *name, uint16_t type)
{
    const struct zone_finder *finder = context;
    const struct node *node = find_node(finder, name);
    const struct zone_cut *zone = NULL;
    if (node && type == LDNS_RR_TYPE_DS)
        zone = node->cut.above;
    else if (node && type == LDNS_RR_TYPE_DNSKEY && node->cut.result == ZONE_CUT_FOUND)
        zone = &node->cut;
    if (!zone)
        return NULL;
    return finder->tools.resolver && !delegation_is_pinned(&zone->delegation)
               ? finder->tools.resolver
               : zone->delegation.servers;
}

static bool prepare_root(struct zone_finder *finder, const struct zone_finder_options *options,
                         struct error *error)
{
    struct node *root = get_node(finder, &DNAME_ROOT);
    if (root && options->resolver.any.sa_family == AF_UNSPEC)
        return zone_cut_load_hints(&root->cut, options->root_hints, error);
    finder->tools.resolver = root ? exchanger_new_set(&finder->exchanger, &DNAME_ROOT, NULL) : NULL;
    if (!finder->tools.resolver)
        return error_set(error, "out of memory");
    server_set_add(finder->tools.resolver, options->resolver);
    return true;
}

bool zone_finder_init(struct zone_finder *finder, const struct zone_finder_options *options,
                      int64_t memory, struct error *error)
{
    struct exchanger *exchanger = &finder->exchanger;
    struct zone_cut_tools *tools = &finder->tools;
    *finder = (struct zone_finder){
        .base = event_base_new(),
        .tools = {.exchanger = exchanger, .algorithm = options->algorithm, .settled = on_settled}};
    if (!finder->base || !(tools->hosts = hosts_new(exchanger, locate_host, finder)))
        return error_system(error, "cannot start");
    return exchanger_init(exchanger, finder->base, options->timeout, memory, error) &&
           prepare_root(finder, options, error) &&
           (tools->validator =
                validator_new(exchanger, options->trust_anchor, route, finder, error));
}

static void free_node(void *item)
{
    struct node *node = item;
    for (struct walk *next, *walk = STAILQ_FIRST(&node->waiting); walk; walk = next) {
        next = STAILQ_NEXT(walk, link);
        free(walk);
    }
    zone_cut_deinit(&node->cut);
    free(node);
}

void zone_finder_deinit(struct zone_finder *finder)
{
    validator_free(finder->tools.validator);
    hosts_free(finder->tools.hosts);
    tdestroy(finder->tree, free_node);
    exchanger_deinit(&finder->exchanger);
    if (finder->base)
        event_base_free(finder->base);
}
