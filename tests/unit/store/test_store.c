/* Zones, records, times and upkeep, case by case. */
#include <stdio.h>
#include <stdlib.h>

#include "common/clock.h"
#include "store/backup.h"
#include "store/change.h"
#include "store/import.h"
#include "store/journal.h"
#include "store/maintenance.h"
#include "store/record.h"
#include "store/repl_replica.h"
#include "store/repl_source.h"
#include "tests/support/registry.h"
#include "tests/support/scratch.h"
#include "tests/support/unit.h"

#define HOUR (3600 * UTC_SECOND)

static struct store_zone zone_named(struct registry *registry, const char *text)
{
    struct name name = registry_name(text);
    assert_true(store_read_begin(registry->store, &registry->error));
    const struct store_zone *zone = store_zone_named(registry->store, &name);
    struct store_zone copy = zone ? *zone : (struct store_zone){0};
    store_read_end(registry->store);
    return copy;
}

static void the_longest_zone_wins(void **state)
{
    struct registry *registry = *state;
    struct store *store = registry->store;
    static const char *const zones[] = {"uk", "9.4.e164.arpa", "co.uk", "."};
    for (size_t i = 0; i < COUNT_OF(zones); i++)
        registry_import(store, zones[i], STORE_REGISTRATIONS, "", REGISTRY_PAST);
    static const struct {
        const char *name, *zone, *parent;
        bool has_zone_below;
    } cases[] = {
        {"a.co.uk", "co.uk", "uk", false},
        {"co.uk", "co.uk", "uk", false},
        {"aco.uk", "uk", ".", false},
        {"uk", "uk", ".", true},
        {"e164.arpa", ".", NULL, true},
        {"1.2.9.4.e164.arpa", "9.4.e164.arpa", ".", false},
        {".", ".", NULL, true},
        {"com", ".", NULL, false},
    };
    assert_true(store_read_begin(store, &registry->error));
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct name name = registry_name(cases[i].name);
        const struct store_zone *zone = store_zone_of(store, &name);
        assert_string_equal(name_string(&zone->name), cases[i].zone);
        assert_string_equal(zone->parent ? name_string(&zone->parent->name) : "-",
                            cases[i].parent ? cases[i].parent : "-");
        assert_int_equal(store_has_zone_below(store, &name), cases[i].has_zone_below);
    }
    size_t count = 0;
    assert_string_equal(store_zones(store, &count)[2].name.text, "co.uk");
    assert_int_equal(count, COUNT_OF(zones));
    store_read_end(store);
}

static void the_longest_name_and_the_largest_record_are_stored(void **state)
{
    struct registry *registry = *state;
    struct error *error = &registry->error;
    static char reason[RECORD_MAX];
    memset(reason, 'r', sizeof reason);
    struct name root = registry_name(".");
    struct name name = {.length = NAME_MAX_LENGTH};
    for (size_t i = 0; i < NAME_MAX_LENGTH; i++)
        name.text[i] = i % 64 == 63 ? '.' : 'z';

    struct domain domain;
    struct import *import = import_begin(registry->store, &root, STORE_REGISTRATIONS, error);
    domain_init_reserved(&domain, (struct text){reason, RECORD_MAX});
    assert_false(import_add(import, &name, &domain, error));
    assert_text_contains(text_of(error->message), "too long");
    domain_init_reserved(&domain, (struct text){reason, RECORD_MAX - 12});
    for (name.text[0] = 'a'; name.text[0] < 'e'; name.text[0]++)
        assert_true(import_add(import, &name, &domain, error));
    struct import_counts counts;
    assert_true(import_stage(import, REGISTRY_PAST, NULL, NULL, &counts, error) &&
                import_commit(import, "origin", error));
    import_free(import);
    assert_int_equal(counts.imported_reserved, 4);
    assert_string_equal(zone_named(registry, ".").origin, "origin");

    assert_int_equal(registry_find(registry->store, name.text), STORE_ABSENT);
    registry_put(registry->store, name.text, CHANGE_NOW);
    for (name.text[0] = 'a'; name.text[0] <= 'e'; name.text[0]++)
        assert_int_equal(registry_find(registry->store, name.text), STORE_REGISTERED);
    uint64_t names = 0;
    assert_true(maintenance_verify(registry->store, &names, error));
    assert_int_equal(names, 5);
}

static void times_in_the_future_free_nothing(void **state)
{
    struct registry *registry = *state;
    struct store *store = registry->store;
    struct error *error = &registry->error;
    struct name zone = registry_name("example");
    struct name name = registry_name("a.example");
    utc_t future = clock_utc() + HOUR;
    registry_import(store, "example", STORE_REGISTRATIONS, "", REGISTRY_PAST);
    registry_put(store, "a.example", future);

    assert_true(change_begin(store, error));
    assert_int_equal(change_delete(store, &name, future, error), CHANGE_REFUSED);
    assert_int_equal(change_heartbeat(store, &zone, future, UTC_NONE, error), CHANGE_REFUSED);
    assert_int_equal(change_delete(store, &name, clock_utc(), error), CHANGE_OUTDATED);
    assert_true(change_commit(store, error));
    struct import *import = import_begin(store, &zone, STORE_REGISTRATIONS, error);
    struct import_counts counts;
    assert_false(import_stage(import, future, NULL, NULL, &counts, error));
    assert_text_contains(text_of(error->message), "in the future");
    import_free(import);

    assert_int_equal(registry_find(store, "a.example"), STORE_REGISTERED);
    registry_delete(store, "a.example", CHANGE_NOW);
    assert_int_equal(registry_find(store, "a.example"), STORE_ABSENT);
}

static void a_heartbeat_outlives_a_newer_import_but_not_an_older_one(void **state)
{
    struct registry *registry = *state;
    struct store *store = registry->store;
    struct name zone = registry_name("example");
    registry_import_numbered(store, 1, REGISTRY_PAST);
    assert_true(change_begin(store, &registry->error));
    assert_int_equal(change_heartbeat(store, &zone, REGISTRY_PAST + 9, UTC_NONE, &registry->error),
                     CHANGE_APPLIED);
    assert_true(change_commit(store, &registry->error));
    registry_import_numbered(store, 1, REGISTRY_PAST + 5);
    assert_int_equal(zone_named(registry, "example").complete, REGISTRY_PAST + 9);
    registry_import_numbered(store, 1, REGISTRY_PAST + 4);
    assert_int_equal(zone_named(registry, "example").complete, REGISTRY_PAST + 4);
}

static void a_put_during_a_first_import_is_served_then_and_after_a_second_try(void **state)
{
    struct registry *registry = *state;
    struct store *store = registry->store;
    struct name zone = registry_name("co.uk");
    registry_import(store, "uk", STORE_REGISTRATIONS, "", REGISTRY_PAST);
    struct import *import = import_begin(store, &zone, STORE_REGISTRATIONS, &registry->error);
    registry_put(store, "new.co.uk", CHANGE_NOW);
    assert_int_equal(zone_named(registry, "co.uk").id, 0);
    assert_int_equal(registry_find(store, "new.co.uk"), STORE_REGISTERED);
    import_free(import);

    registry_import(store, "co.uk", STORE_REGISTRATIONS, "old.co.uk", REGISTRY_PAST);
    assert_int_equal(registry_find(store, "new.co.uk"), STORE_REGISTERED);
    assert_int_equal(zone_named(registry, "co.uk").names, 2);
}

static void a_lookup_does_not_wade_through_deleted_names(void **state)
{
    struct registry *registry = *state;
    registry_import(registry->store, "example", STORE_REGISTRATIONS, "", REGISTRY_PAST);
    for (unsigned i = 0; i < 40; i++) {
        char name[32];
        snprintf(name, sizeof name, "n%u.com.example", i);
        registry_delete(registry->store, name, CHANGE_NOW);
        if (i == 20)
            assert_int_equal(registry_find(registry->store, "com.example"), STORE_ABSENT);
    }
    assert_int_equal(registry_find(registry->store, "com.example"), STORE_ABOVE_A_NAME);
}

static void a_backup_is_whole_and_overwrites_nothing(void **state)
{
    struct registry *registry = *state;
    struct name zone = registry_name("example");
    registry_import(registry->store, "example", STORE_REGISTRATIONS, "a.example", REGISTRY_PAST);
    registry_import(registry->store, "example", STORE_RESERVED_LIST, "r.example", REGISTRY_PAST);
    registry_put(registry->store, "b.example", CHANGE_NOW);
    char *directory = scratch_new();
    assert_true(backup_make(registry->store, directory, &registry->error));
    assert_true(maintenance_drop(registry->store, &zone, STORE_RESERVED_LIST, &registry->error));
    assert_int_equal(registry_find(registry->store, "r.example"), STORE_ABSENT);
    assert_false(backup_make(registry->store, directory, &registry->error));

    struct store *copy = store_open(directory, STORE_READ, &registry->error);
    assert_int_equal(registry_find(copy, "b.example"), STORE_REGISTERED);
    assert_int_equal(registry_find(copy, "r.example"), STORE_RESERVED);
    assert_false(store_is_replaced(copy));
    scratch_free(directory);
    assert_true(store_is_replaced(copy));
    store_close(copy);
}

static void the_map_is_told_from_other_memory(void **state)
{
    struct registry *registry = *state;
    struct name name = registry_name("a.example");
    struct domain domain;
    domain_init_reserved(&domain, TEXT("a reason"));
    registry_import_numbered(registry->store, 1, REGISTRY_PAST);
    assert_true(change_begin(registry->store, &registry->error));
    change_put(registry->store, &name, &domain, CHANGE_NOW, &registry->error);
    assert_true(change_commit(registry->store, &registry->error));

    assert_true(store_read_begin(registry->store, &registry->error));
    store_lookup(registry->store, store_zone_of(registry->store, &name), &name, &domain,
                 &registry->error);
    assert_true(store_maps(registry->store, domain.statuses[1].descriptions[0].text.data));
    assert_false(store_maps(registry->store, &name));
    store_read_end(registry->store);
}

/* Gives the node the source's journal and, if it is to switch, the generations. */
static void feed(struct store *source, struct store *node, bool switches)
{
    static char buffer[REPL_SOURCE_MAX_PART];
    struct error error;
    struct writer writer = writer_on(buffer, sizeof buffer);
    struct fleet_mark mark = repl_replica_mark(node);
    struct fleet_batch batch;
    assert_true(repl_source_read(source, &mark, UINT64_MAX, &writer, &batch, &error));
    assert_true(repl_replica_begin(node, &error));
    assert_int_equal(repl_replica_apply(node, &batch, 1, 0, &error), REPL_REPLICA_TAKEN);
    for (struct repl_replica_copy copy; switches && repl_replica_lacks(node, 0);) {
        writer.length = 0;
        assert_true(repl_replica_start_copy(node, &copy, &error));
        assert_true(repl_source_read_blocks(source, copy.source_id, &(struct repl_source_cursor){0},
                                            &writer, &error));
        buffer[writer.length / 2] ^= 1;
        assert_int_equal(repl_replica_copy_blocks(node, &copy, writer_written(&writer), &error),
                         REPL_REPLICA_REFUSED);
        buffer[writer.length / 2] ^= 1;
        assert_int_equal(repl_replica_copy_blocks(node, &copy, writer_written(&writer), &error),
                         REPL_REPLICA_TAKEN);
    }
    assert_int_equal(repl_replica_can_switch(node), switches);
    assert_true(repl_replica_end(node, !switches || repl_replica_switch(node, &error), &error));
}

static void a_node_that_awaits_an_import_vouches_for_nothing_new(void **state)
{
    struct registry *registry = *state;
    struct store *source = registry->store;
    struct registry *node = NULL;
    struct fleet_snapshot empty = {0};
    registry_set_up((void **)&node);
    assert_true(repl_source_take_over(source, 0, &empty.start, &node->error) &&
                repl_replica_attach(node->store, false, &node->error) &&
                repl_replica_begin(node->store, &node->error));
    repl_replica_loaded(node->store, &empty);
    assert_true(repl_replica_end(node->store, true, &node->error));
    registry_import(source, "example", STORE_REGISTRATIONS, "a.example", REGISTRY_PAST);
    feed(source, node->store, true);

    /* At the source a.example is never free: it is reserved before it is deleted. */
    struct name zone = registry_name("example");
    registry_import(source, "example", STORE_RESERVED_LIST, "a.example", REGISTRY_PAST);
    registry_delete(source, "a.example", CHANGE_NOW);
    registry_put(source, "b.example", CHANGE_NOW);
    assert_true(change_begin(source, &node->error));
    change_heartbeat(source, &zone, REGISTRY_PAST + HOUR, UTC_NONE, &node->error);
    assert_true(change_commit(source, &node->error));

    feed(source, node->store, false);
    assert_int_equal(registry_find(node->store, "a.example"), STORE_ABOVE_A_NAME);
    assert_int_equal(registry_find(node->store, "b.example"), STORE_REGISTERED);
    assert_int_equal(zone_named(node, "example").complete, REGISTRY_PAST);
    feed(source, node->store, true);
    assert_int_equal(registry_find(node->store, "a.example"), STORE_RESERVED);
    assert_int_equal(zone_named(node, "example").complete, REGISTRY_PAST + HOUR);
    registry_tear_down((void **)&node);
}

static void a_full_journal_is_given_up_and_changes_go_on(void **state)
{
    struct registry *registry = *state;
    struct store *store = registry->store;
    struct fleet_mark mark;
    registry_import_numbered(store, 1, REGISTRY_PAST);
    assert_int_equal(store->head.backlog, 0); /* it has had no publisher yet */
    assert_true(repl_source_take_over(store, 0, &mark, &registry->error));
    registry_put(store, "a.example", CHANGE_NOW);
    assert_true(store_write_begin(store, &registry->error));
    store->head.journal_bytes += JOURNAL_MAX_BYTES;
    assert_true(store_write_end(store, true, &registry->error));

    registry_put(store, "b.example", CHANGE_NOW);
    assert_int_equal(registry_find(store, "b.example"), STORE_REGISTERED);
    assert_int_equal(store->head.backlog, 1);
    assert_false(repl_source_confirm(store, &mark, UTC_NONE, &registry->error));
    assert_text_contains(text_of(registry->error.message), "the journal has ended");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        REGISTRY_TEST(the_longest_zone_wins),
        REGISTRY_TEST(the_longest_name_and_the_largest_record_are_stored),
        REGISTRY_TEST(times_in_the_future_free_nothing),
        REGISTRY_TEST(a_heartbeat_outlives_a_newer_import_but_not_an_older_one),
        REGISTRY_TEST(a_put_during_a_first_import_is_served_then_and_after_a_second_try),
        REGISTRY_TEST(a_lookup_does_not_wade_through_deleted_names),
        REGISTRY_TEST(a_backup_is_whole_and_overwrites_nothing),
        REGISTRY_TEST(the_map_is_told_from_other_memory),
        REGISTRY_TEST(a_full_journal_is_given_up_and_changes_go_on),
        REGISTRY_TEST(a_node_that_awaits_an_import_vouches_for_nothing_new),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
