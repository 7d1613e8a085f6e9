#include "tests/support/unit.h"

#include <sys/wait.h>
#include <unistd.h>

#include "common/bucket.h"

static void debt_adds_up_and_runs_out(void **state)
{
    (void)state;
    struct bucket bucket = {0};
    bucket_charge(&bucket, 1000, 30);
    bucket_charge(&bucket, 1010, 30);
    assert_int_equal(bucket_debt(&bucket, 1010), 50);
    assert_int_equal(bucket_debt(&bucket, 5000), 0);
    bucket_charge(&bucket, 5000, 30);
    assert_int_equal(bucket_debt(&bucket, 5000), 30);
}

static void a_crowd_neither_inherits_nor_clears_a_flooders_debt(void **state)
{
    (void)state;
    struct error error;
    struct bucket_table *table = bucket_table_new(16, sizeof(struct bucket), &error);
    bucket_charge(bucket_find(table, 7), 1000, 500);
    for (uint64_t key = 100; key < 10000; key++) {
        struct bucket *bucket = bucket_find(table, key);
        assert_int_equal(bucket_debt(bucket, 1000), 0);
        bucket_charge(bucket, 1000, 5);
    }
    assert_int_equal(bucket_debt(bucket_find(table, 7), 1000), 500);
    bucket_table_free(table);
}

static void each_table_has_its_own_hash(void **state)
{
    (void)state;
    struct error error;
    struct bucket_table *a = bucket_table_new(4096, sizeof(struct bucket), &error);
    struct bucket_table *b = bucket_table_new(4096, sizeof(struct bucket), &error);
    int alike = 0;
    for (uint64_t key = 1; key <= 100; key++)
        alike += (char *)bucket_find(a, key) - (char *)bucket_find(a, 0) ==
                 (char *)bucket_find(b, key) - (char *)bucket_find(b, 0);
    assert_in_range(alike, 0, 10);
    bucket_table_free(a);
    bucket_table_free(b);
}

static void two_processes_lose_no_charge(void **state)
{
    (void)state;
    struct error error;
    struct bucket_table *table = bucket_table_new(16, sizeof(struct bucket), &error);
    bucket_charge(bucket_find(table, 7), 1000, 1);
    const pid_t child = fork();
    for (int i = 0; i < 500000; i++)
        bucket_charge(bucket_find(table, 7), 1000, 1);
    if (child == 0)
        _exit(0);
    assert_int_equal(waitpid(child, NULL, 0), child);
    assert_int_equal(bucket_debt(bucket_find(table, 7), 1000), 1000001);
    bucket_table_free(table);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(debt_adds_up_and_runs_out),
        cmocka_unit_test(a_crowd_neither_inherits_nor_clears_a_flooders_debt),
        cmocka_unit_test(each_table_has_its_own_hash),
        cmocka_unit_test(two_processes_lose_no_charge),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
