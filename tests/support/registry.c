#include "tests/support/registry.h"

#include <stdio.h>
#include <stdlib.h>

#include "common/words.h"
#include "store/change.h"
#include "store/import.h"
#include "store/maintenance.h"
#include "tests/support/scratch.h"

static void require(bool done, const struct error *error)
{
    if (done)
        return;
    fprintf(stderr, "%s\n", error->message);
    abort();
}

int registry_set_up(void **state)
{
    struct registry *registry = *state = calloc(1, sizeof *registry);
    if (!registry)
        abort();
    registry->directory = scratch_new();
    require(registry_reopen(registry, STORE_CREATE), &registry->error);
    return 0;
}

int registry_tear_down(void **state)
{
    struct registry *registry = *state;
    registry_close(registry);
    scratch_free(registry->directory);
    free(registry);
    return 0;
}

void registry_close(struct registry *registry)
{
    store_close(registry->store);
    registry->store = NULL;
}

bool registry_reopen(struct registry *registry, enum store_mode mode)
{
    registry_close(registry);
    registry->store = store_open(registry->directory, mode, &registry->error);
    return registry->store != NULL;
}

static struct name parse(struct text text)
{
    struct name name;
    if (name_parse(&name, text))
        abort();
    return name;
}

struct name registry_name(const char *text)
{
    return parse(text_of(text));
}

struct name registry_numbered(uint32_t number)
{
    char text[32];
    snprintf(text, sizeof text, "n%u.example", number);
    return registry_name(text);
}

void registry_domain(struct domain *domain, uint32_t tag)
{
    domain_init(domain);
    domain->times[DOMAIN_CREATED] = tag * UTC_SECOND;
    domain_settle(domain);
}

static void import_both(struct store *store, const char *zone_text, enum store_layer layer,
                        struct text names, uint32_t numbered, utc_t as_of)
{
    struct error error;
    struct name zone = registry_name(zone_text);
    struct import *import = import_begin(store, &zone, layer, &error);
    require(import, &error);
    struct domain domain;
    registry_domain(&domain, 0);
    for (uint32_t i = 0; i < numbered; i++) {
        struct name name = registry_numbered(i);
        require(import_add(import, &name, &domain, &error), &error);
    }
    for (struct text word; (word = words_next(&names)).length > 0;) {
        struct name name = parse(word);
        require(import_add(import, &name, &domain, &error), &error);
    }
    struct import_counts counts;
    require(import_stage(import, as_of, NULL, NULL, &counts, &error) &&
                import_commit(import, "", &error),
            &error);
    import_free(import);
}

void registry_import(struct store *store, const char *zone, enum store_layer layer,
                     const char *names, utc_t as_of)
{
    import_both(store, zone, layer, text_of(names), 0, as_of);
}

void registry_import_numbered(struct store *store, uint32_t count, utc_t as_of)
{
    import_both(store, "example", STORE_REGISTRATIONS, TEXT(""), count, as_of);
}

static void change(struct store *store, const char *text, const struct domain *domain, utc_t time)
{
    struct error error = {"the change is outdated"};
    struct name name = registry_name(text);
    require(change_begin(store, &error) &&
                (domain ? change_put(store, &name, domain, time, &error)
                        : change_delete(store, &name, time, &error)) == CHANGE_APPLIED &&
                change_commit(store, &error),
            &error);
}

void registry_put(struct store *store, const char *name, utc_t time)
{
    struct domain domain;
    registry_domain(&domain, 0);
    change(store, name, &domain, time);
}

void registry_delete(struct store *store, const char *name, utc_t time)
{
    change(store, name, NULL, time);
}

enum store_result registry_find(struct store *store, const char *text)
{
    struct error error;
    struct domain domain;
    struct name name = registry_name(text);
    require(store_read_begin(store, &error), &error);
    const struct store_zone *zone = store_zone_of(store, &name);
    enum store_result finding =
        zone ? store_lookup(store, zone, &name, &domain, &error) : STORE_FAILED;
    store_read_end(store);
    return finding;
}

uint64_t registry_file_bytes(struct store *store)
{
    struct error error;
    struct maintenance_facts facts;
    require(maintenance_facts(store, &facts, &error), &error);
    return facts.file_bytes;
}
