#include <stdio.h>

#include "common/random.h"
#include "store/key.h"
#include "store/sorter.h"
#include "tests/support/scratch.h"
#include "tests/support/unit.h"

enum {
    KEYS = 20000,
    ADDITIONS = 60000
};

/* Keys of many lengths, a third of them alike for more than three of the radix sort's windows. */
static struct text key_of(uint32_t number, char buffer[64])
{
    int length =
        snprintf(buffer, 64, "%s%u", number % 3 ? "" : "a-stem-of-some-thirty-bytes-", number);
    return (struct text){buffer, (size_t)length};
}

static void sort_within(size_t memory)
{
    static uint32_t newest[KEYS];
    memset(newest, 0, sizeof newest);
    struct error error;
    char buffer[64];
    char *directory = scratch_new();
    struct sorter *sorter = sorter_new(directory, memory, &error);
    uint64_t random = memory;
    size_t distinct = 0;
    for (uint32_t serial = 1; serial <= ADDITIONS; serial++) {
        uint32_t number = serial % 100 ? random_below(&random, KEYS) : 7;
        uint32_t record[] = {number, serial};
        distinct += newest[number] == 0;
        newest[number] = serial;
        assert_true(sorter_add(sorter, key_of(number, buffer),
                               (struct text){(const char *)record, sizeof record}, &error));
    }
    assert_true(sorter_finish(sorter, &error));

    struct key last = {0};
    for (struct sorter_item item; sorter_next(sorter, &item, &error) && item.key.length > 0;) {
        uint32_t record[2];
        memcpy(record, item.record.data, sizeof record);
        assert_true(key_compare(key_text(&last), item.key) < 0);
        assert_true(text_equal(item.key, key_of(record[0], buffer)));
        assert_int_equal(record[1], newest[record[0]]);
        key_set(&last, item.key);
        distinct--;
    }
    assert_int_equal(distinct, 0);
    sorter_free(sorter);
    scratch_free(directory);
}

static void each_key_comes_once_in_order_with_its_last_record(void **state)
{
    (void)state;
    static const size_t memories[] = {SORTER_MEMORY, 1 << 20, 1 << 15};
    for (size_t i = 0; i < COUNT_OF(memories); i++)
        sort_within(memories[i]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_key_comes_once_in_order_with_its_last_record)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
