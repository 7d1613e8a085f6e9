/*
 * Random imports, changes and drops, against a model that is too simple to be wrong. A node is fed
 * at random moments, from snapshots that are read while the source goes on, and must end up alike.
 * Both fold their changes meanwhile, and give folds up half done.
 */
#include <stdio.h>
#include <stdlib.h>

#include "common/random.h"
#include "store/change.h"
#include "store/fold.h"
#include "store/gc.h"
#include "store/import.h"
#include "store/maintenance.h"
#include "store/repl_replica.h"
#include "store/repl_source.h"
#include "store/store_write.h"
#include "tests/support/registry.h"
#include "tests/support/unit.h"

/* Names come in families of four: one, and three that lie below it. */
enum {
    NAMES = 1200,
    STEPS = 150
};

/* A tag of 0 stands for no name. */
struct model {
    bool exists;
    utc_t imported;
    uint32_t base[NAMES];
    uint32_t reserved[NAMES];
    uint32_t change[NAMES];
    utc_t changed[NAMES]; /* 0 for no change */
};

struct world {
    uint64_t random;
    uint32_t last_tag;
    utc_t now;
    struct name zone;
    struct name names[NAMES];
    struct model model;
    struct registry *source;
    struct registry *node;
    uint32_t fold_after;
    struct fold *folds[2]; /* the source's and the node's */
    size_t most_runs;
    struct fleet_mark published;
    struct error error;
    char buffer[REPL_SOURCE_MAX_PART];
};

#define CHECK(world, done)                          \
    do {                                            \
        if (!(done))                                \
            fail_msg("%s", (world)->error.message); \
    } while (0)

static uint32_t roll(struct world *world, uint32_t bound)
{
    return random_below(&world->random, bound);
}

/* From a narrow range, so that times often tie and often run backwards. */
static utc_t some_time(struct world *world)
{
    return world->now + roll(world, 8);
}

static uint32_t registered(const struct model *model, size_t i)
{
    return model->changed[i] ? model->change[i] : model->base[i];
}

static uint64_t count_registered(const struct model *model)
{
    uint64_t count = 0;
    for (size_t i = 0; i < NAMES; i++)
        count += registered(model, i) != 0;
    return count;
}

static enum store_result expected(const struct model *model, size_t i)
{
    if (registered(model, i) || model->reserved[i])
        return registered(model, i) ? STORE_REGISTERED : STORE_RESERVED;
    for (size_t child = i + 1; i % 4 == 0 && child < i + 4; child++)
        if (registered(model, child) || model->reserved[child])
            return STORE_ABOVE_A_NAME;
    return STORE_ABSENT;
}

static bool count_visit(void *count, const struct name *name, const struct domain *domain,
                        struct error *error)
{
    (void)name;
    (void)domain;
    (void)error;
    ++*(uint64_t *)count;
    return true;
}

static void compare(struct world *world, struct store *store)
{
    const struct model *model = &world->model;
    CHECK(world, store_read_begin(store, &world->error));
    const struct store_zone *zone = store_zone_named(store, &world->zone);
    assert_int_equal(zone != NULL, model->exists);
    for (size_t i = 0; zone && i < NAMES; i++) {
        struct domain domain;
        enum store_result result =
            store_lookup(store, zone, &world->names[i], &domain, &world->error);
        assert_int_equal(result, expected(model, i));
        uint32_t tag = registered(model, i) ? registered(model, i) : model->reserved[i];
        assert_true(tag == 0 || domain.times[DOMAIN_CREATED] == tag * UTC_SECOND);
    }
    uint64_t walked = 0;
    if (zone) {
        CHECK(world,
              store_walk(store, zone, STORE_REGISTRATIONS, count_visit, &walked, &world->error));
        assert_int_equal(walked, count_registered(model));
        assert_int_equal(zone->names, walked);
        assert_int_equal(zone->imported, model->imported);
    }
    store_read_end(store);
    CHECK(world, maintenance_verify(store, &walked, &world->error));
}

static bool in_force(uint32_t tag, utc_t time, utc_t imported)
{
    return time > imported || (time == imported && tag != 0);
}

static void give_up_fold(struct world *world, size_t which)
{
    fold_free(world->folds[which]);
    world->folds[which] = NULL;
}

static void fold_some(struct world *world, size_t which)
{
    struct store *store = (which ? world->node : world->source)->store;
    if (roll(world, 10) == 0)
        give_up_fold(world, which);
    if (!world->folds[which])
        CHECK(world, world->folds[which] = fold_new(store, world->fold_after, &world->error));
    for (uint32_t steps = roll(world, 8); steps > 0; steps--)
        CHECK(world, fold_step(world->folds[which], &world->error));
    size_t runs = 0;
    for (size_t i = 0; i < OVERLAY_RUNS && store->catalog.count > 0; i++)
        runs += store->catalog.zones[0].overlay.runs[i].id != 0;
    world->most_runs = runs > world->most_runs ? runs : world->most_runs;
}

static void change_some(struct world *world)
{
    struct model *model = &world->model;
    struct store *store = world->source->store;
    struct model before = *model;
    CHECK(world, change_begin(store, &world->error));
    for (uint32_t count = roll(world, 200); count > 0; count--) {
        size_t i = roll(world, NAMES);
        uint32_t tag = roll(world, 2) ? ++world->last_tag : 0;
        utc_t time = some_time(world);
        struct domain domain;
        registry_domain(&domain, tag);
        bool counts = time >= model->changed[i] && in_force(tag, time, model->imported);
        assert_int_equal(tag ? change_put(store, &world->names[i], &domain, time, &world->error)
                             : change_delete(store, &world->names[i], time, &world->error),
                         counts ? CHANGE_APPLIED : CHANGE_OUTDATED);
        if (counts) {
            model->change[i] = tag;
            model->changed[i] = time;
        }
    }
    if (roll(world, 8) > 0) {
        CHECK(world, change_commit(store, &world->error));
    } else {
        change_abort(store);
        *model = before;
    }
    fold_some(world, 0);
}

static void fill_import(struct world *world, struct import *import, uint32_t *layer)
{
    if (roll(world, 3) == 0)
        import_inherit(import);
    else
        memset(layer, 0, NAMES * sizeof *layer);
    for (uint32_t count = roll(world, 5) ? roll(world, NAMES) : 0; count > 0; count--) {
        size_t i = roll(world, NAMES);
        struct domain domain;
        layer[i] = roll(world, 5) ? ++world->last_tag : 0;
        registry_domain(&domain, layer[i]);
        CHECK(world, layer[i] ? import_add(import, &world->names[i], &domain, &world->error)
                              : import_remove(import, &world->names[i], &world->error));
    }
}

static void model_import(struct model *model, utc_t as_of)
{
    model->imported = as_of;
    for (size_t i = 0; i < NAMES; i++)
        if (!in_force(model->change[i], model->changed[i], as_of))
            model->changed[i] = 0;
}

static void count_difference(void *counts, enum import_difference difference,
                             const struct name *name)
{
    (void)name;
    ((uint64_t *)counts)[difference]++;
}

static void dry_run(struct world *world, struct import *import, utc_t as_of, struct model *next)
{
    uint64_t told[3] = {0};
    uint64_t real[3] = {0};
    struct import_counts counts;
    CHECK(world, import_compare(import, as_of, count_difference, told, &counts, &world->error));
    model_import(next, as_of);
    for (size_t i = 0; i < NAMES; i++) {
        uint32_t was = registered(&world->model, i);
        uint32_t is = registered(next, i);
        real[!was ? IMPORT_ADDED : !is ? IMPORT_FREED : IMPORT_CHANGED] += was != is;
    }
    assert_memory_equal(told, real, sizeof real);
    assert_int_equal(counts.before, count_registered(&world->model));
    assert_int_equal(counts.after, count_registered(next));
}

static void import_some(struct world *world, enum store_layer layer)
{
    struct model *model = &world->model;
    struct model next = *model;
    utc_t as_of = some_time(world);
    struct import *import = import_begin(world->source->store, &world->zone, layer, &world->error);
    CHECK(world, import);
    fill_import(world, import, layer == STORE_REGISTRATIONS ? next.base : next.reserved);

    struct import_counts counts;
    if (layer == STORE_REGISTRATIONS && roll(world, 5) == 0) {
        dry_run(world, import, as_of, &next);
    } else {
        CHECK(world, import_stage(import, as_of, NULL, NULL, &counts, &world->error));
        if (roll(world, 2))
            change_some(world);
        if (!model->exists || roll(world, 6) > 0) {
            CHECK(world, import_commit(import, "", &world->error));
            memcpy(model->base, next.base, sizeof next.base);
            memcpy(model->reserved, next.reserved, sizeof next.reserved);
            model->exists = true;
            if (layer == STORE_REGISTRATIONS)
                model_import(model, as_of);
        }
    }
    import_free(import);
}

static void act(struct world *world)
{
    uint32_t choice = roll(world, 20);
    world->now += roll(world, 3);
    if (!world->model.exists || choice < 6) {
        import_some(world, choice % 3 ? STORE_REGISTRATIONS : STORE_RESERVED_LIST);
    } else if (choice < 19) {
        change_some(world);
    } else {
        CHECK(world, maintenance_drop(world->source->store, &world->zone, STORE_REGISTRATIONS,
                                      &world->error));
        world->model = (struct model){.imported = UTC_NONE};
    }
}

static void load_snapshot(struct world *world)
{
    struct store *node = world->node->store;
    struct repl_source_cursor cursor = {0};
    uint32_t last_zone = 0;
    CHECK(world,
          repl_replica_begin(node, &world->error) && repl_replica_forget(node, &world->error));
    while (!cursor.ended) {
        /* A writer that is nearly full makes small parts. */
        struct writer part = writer_on(world->buffer, sizeof world->buffer);
        size_t start = part.length = REPL_SOURCE_PART - 1 - roll(world, 9000);
        CHECK(world,
              repl_source_read_snapshot(world->source->store, &cursor, &part, &world->error));
        CHECK(world, repl_replica_load(node, text_after(writer_written(&part), start), &last_zone,
                                       &world->error) == REPL_REPLICA_TAKEN);
        if (roll(world, 2))
            act(world);
    }
    repl_replica_loaded(
        node, &(struct fleet_snapshot){.start = world->published, .whole_at = cursor.position});
    CHECK(world, repl_replica_end(node, true, &world->error));
}

static void copy_generations(struct world *world)
{
    struct store *node = world->node->store;
    for (struct repl_replica_copy copy; repl_replica_lacks(node, 0);) {
        CHECK(world, repl_replica_start_copy(node, &copy, &world->error));
        for (struct repl_source_cursor cursor = {0}; !cursor.ended;) {
            struct writer part = writer_on(world->buffer, sizeof world->buffer);
            CHECK(world, repl_source_read_blocks(world->source->store, copy.source_id, &cursor,
                                                 &part, &world->error) &&
                             repl_replica_copy_blocks(node, &copy, writer_written(&part),
                                                      &world->error) == REPL_REPLICA_TAKEN);
        }
        assert_true(copy.whole);
    }
}

static void feed_node(struct world *world)
{
    struct store *source = world->source->store;
    struct store *node = world->node->store;
    struct error *error = &world->error;
    if (roll(world, 4) == 0)
        load_snapshot(world);
    while (repl_source_published(source, &world->published, error) && world->published.epoch == 0) {
        CHECK(world, repl_source_restart(source, 0, &world->published, error));
        load_snapshot(world);
    }

    struct fleet_batch batch = {.count = 1};
    CHECK(world, repl_replica_begin(node, error));
    while (batch.count > 0) {
        struct writer entries = writer_on(world->buffer, sizeof world->buffer);
        uint64_t until = world->published.position + 1 + roll(world, 300);
        CHECK(world, repl_source_read(source, &world->published, until, &entries, &batch, error) &&
                         repl_replica_apply(node, &batch, 1, 0, error) == REPL_REPLICA_TAKEN);
        if (roll(world, 2)) /* else it goes out again, within the next */
            world->published = batch.end;
    }
    copy_generations(world);
    CHECK(world, (!repl_replica_can_switch(node) || repl_replica_switch(node, error)) &&
                     repl_replica_end(node, true, error) && gc_all(node, error) &&
                     repl_source_confirm(source, &world->published, UTC_NONE, error));
    fold_some(world, 1);
    compare(world, node);
}

static void run(uint64_t seed, uint32_t fold_after)
{
    struct world *world = calloc(1, sizeof *world);
    assert_non_null(world);
    world->random = seed;
    world->fold_after = fold_after;
    world->now = REGISTRY_PAST;
    world->zone = registry_name("example");
    world->model.imported = UTC_NONE;
    for (size_t i = 0; i < NAMES; i++) {
        /*
         * Neighbours such as a7, b.a7 and a7-x, and long stems, to tax the order and the prefixes.
         */
        static const char *const children[] = {"", "b.", "a.b-b.", "0."};
        static const char *const stems[] = {"a", "a-long-stem-that-many-names-share-", "ab"};
        char text[NAME_MAX_LENGTH];
        snprintf(text, sizeof text, "%s%s%zu%s.example", children[i % 4], stems[i / 8 % 3], i / 8,
                 i / 4 % 2 ? "-x" : "");
        world->names[i] = registry_name(text);
    }
    registry_set_up((void **)&world->source);
    registry_set_up((void **)&world->node);
    CHECK(world,
          repl_replica_attach(world->node->store, false, &world->error) &&
              repl_source_take_over(world->source->store, 0, &world->published, &world->error));
    load_snapshot(world);

    for (size_t step = 0; step < STEPS; step++) {
        act(world);
        compare(world, world->source->store);
        if (roll(world, 4) == 0)
            feed_node(world);
        if (roll(world, 20) == 0) {
            give_up_fold(world, 0);
            assert_true(registry_reopen(world->source, STORE_WRITE));
        }
    }
    assert_true(fold_after > 0 ? world->most_runs > 1 : world->most_runs == 0);
    give_up_fold(world, 0);
    give_up_fold(world, 1);
    registry_tear_down((void **)&world->source);
    registry_tear_down((void **)&world->node);
    free(world);
}

static void source_and_node_agree_with_the_model(void **state)
{
    (void)state;
    run(1, 0);
    run(2, 2);
    run(3, 12);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(source_and_node_agree_with_the_model)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
