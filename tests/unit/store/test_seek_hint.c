/* A hint may be unfinished or plain wrong. The lookup's result is the same. */
#include <stdio.h>
#include <stdlib.h>

#include "common/random.h"
#include "lookup/question.h"
#include "store/generation.h"
#include "store/store_write.h"
#include "tests/support/registry.h"
#include "tests/support/unit.h"

#define NAMES 60000 /* enough blocks for an index of three levels */
#define LOOKUPS 20000

/* The even numbers are registered. Each prefix makes more blocks end in keys that start alike. */
static const char *const prefixes[] = {"", "abcde", "a-very-long-prefix-"};

static struct name name_of(uint32_t number)
{
    char text[64];
    snprintf(text, sizeof text, "%s%u.example", prefixes[number / 2 % COUNT_OF(prefixes)], number);
    return registry_name(text);
}

static const struct store_zone *fill(struct registry *registry)
{
    char *names = malloc((size_t)NAMES * 48);
    struct writer writer = writer_on(names, (size_t)NAMES * 48);
    for (uint32_t i = 0; i < NAMES; i++)
        writer_format(&writer, "%s%s", i > 0 ? " " : "", name_of(2 * i).text);
    registry_import(registry->store, "example", STORE_REGISTRATIONS, writer_string(&writer),
                    REGISTRY_PAST);
    free(names);
    assert_true(store_read_begin(registry->store, &registry->error));
    size_t count = 0;
    return store_zones(registry->store, &count);
}

static void expect_right_result(struct registry *registry, const struct store_zone *zone,
                                const struct seek_hint *hint, uint32_t number)
{
    struct domain domain;
    assert_int_equal(store_lookup_hinted(registry->store, zone, hint, &domain, &registry->error),
                     number % 2 == 0 ? STORE_REGISTERED : STORE_ABSENT);
}

static void no_hint_changes_a_result(void **state)
{
    struct registry *registry = *state;
    const struct store_zone *zone = fill(registry);
    uint64_t random = 1;
    for (int i = 0; i < LOOKUPS; i++) {
        const uint32_t number = random_below(&random, 2 * NAMES);
        const struct name name = name_of(number);
        struct seek_hint hint;
        store_hint(registry->store, zone, &name, &hint);
        for (uint32_t steps = random_below(&random, SEEK_HINT_STEPS + 2); steps > 0; steps--)
            seek_hint_advance(&hint);
        expect_right_result(registry, zone, &hint, number);
        hint.entry += random_below(&random, 5) - 2;
        expect_right_result(registry, zone, &hint, number);
        hint.block += random_below(&random, 5) - 2;
        expect_right_result(registry, zone, &hint, number);
        hint.block = random_below(&random, 400);
        hint.entry = random_below(&random, 600);
        expect_right_result(registry, zone, &hint, number);
    }
    store_read_end(registry->store);
}

static void a_queue_of_any_length_finishes_its_hints(void **state)
{
    struct registry *registry = *state;
    const struct store_zone *zone = fill(registry);
    uint64_t random = 2;
    for (size_t length = 0; length < 100; length++) {
        struct question questions[100];
        uint32_t numbers[100];
        struct question_queue queue = {questions, 0};
        for (size_t i = 0; i < length; i++) {
            /* Those without a prefix, whose blocks the index can tell apart. */
            numbers[i] = random_below(&random, NAMES / 3) * 6 + random_below(&random, 2);
            const struct name name = name_of(numbers[i]);
            question_queue_add(&queue, registry->store, name_text(&name));
        }
        question_queue_finish(&queue);
        for (size_t i = 0; i < length; i++) {
            assert_int_equal(questions[i].hint.steps_left, 0);
            expect_right_result(registry, zone, &questions[i].hint, numbers[i]);
            if (length > 50) /* by now the index has learnt all blocks */
                assert_int_not_equal(questions[i].hint.block, BLOCK_INDEX_NONE);
        }
    }
    store_read_end(registry->store);
}

static void a_seek_for_a_prefix_misses_no_key_that_has_it(void **state)
{
    struct registry *registry = *state;
    const struct store_zone *zone = fill(registry);
    struct lmdb_env *lmdb = &registry->store->lmdb;
    uint64_t random = 3;
    int ruled_out = 0;
    for (int i = 0; i < LOOKUPS; i++) {
        const struct name name = name_of(random_below(&random, 4 * NAMES));
        struct seek_hint hint;
        store_hint(registry->store, zone, &name, &hint);
        hint.key.length -= random_below(&random, 2);
        for (uint32_t more = random_below(&random, 3); more > 0; more--)
            hint.key.bytes[hint.key.length++] = '0';
        const struct text prefix = key_text(&hint.key);
        struct generation_scan full;
        struct generation_scan quick;
        assert_true(generation_seek(&full, lmdb, hint.generation, prefix, &registry->error));
        assert_true(
            generation_seek_prefix(&quick, lmdb, hint.generation, prefix, &registry->error));
        if (!full.ended && text_starts_with(key_text(&full.key), prefix))
            assert_true(generation_is_at(&quick, key_text(&full.key)));
        ruled_out += quick.ended && !full.ended;
    }
    assert_true(ruled_out > LOOKUPS / 10);
    store_read_end(registry->store);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        REGISTRY_TEST(no_hint_changes_a_result),
        REGISTRY_TEST(a_queue_of_any_length_finishes_its_hints),
        REGISTRY_TEST(a_seek_for_a_prefix_misses_no_key_that_has_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
