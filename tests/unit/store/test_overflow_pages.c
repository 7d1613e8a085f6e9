/*
 * block_index.h keeps the places of blocks from one view to the next. LMDB does not promise that a
 * large value stays where it is, so this holds it to that.
 */
#include "common/random.h"
#include "store/lmdb_env.h"
#include "tests/support/scratch.h"
#include "tests/support/unit.h"

enum {
    VALUES = 2000,
    ROUNDS = 40
};

struct places {
    size_t key; /* offsets in the file; 0 while there is no such row */
    size_t value;
};

static void write_some(struct lmdb_env *lmdb, struct places *places, uint64_t *random)
{
    static const char bytes[LMDB_ENV_MAX_VALUE];
    struct error error;
    assert_true(lmdb_env_begin_write(lmdb, &error));
    /* Whole ranges come and go, so that pages split and merge and the tree changes its height. */
    const bool adds = random_below(random, 3) > 0;
    const size_t first = random_below(random, VALUES);
    for (size_t i = first; i < VALUES && i < first + VALUES / 3; i++) {
        struct serial_key serial;
        struct text key = lmdb_env_serial_key(&serial, i);
        /* The least that the index trusts, a whole page, and more. */
        const size_t sizes[] = {lmdb->page_size / 2 + 1, lmdb->page_size - 16, lmdb->page_size + 1};
        if (random_below(random, 8) == 0 || adds == (places[i].value != 0))
            continue;
        struct text value = {bytes, sizes[i % COUNT_OF(sizes)] % sizeof bytes};
        assert_true(adds ? lmdb_env_put(lmdb, TABLE_BLOCKS, key, value, &error)
                         : lmdb_env_delete(lmdb, TABLE_BLOCKS, key, &error));
        places[i] = (struct places){0};
    }
    assert_true(lmdb_env_commit(lmdb, &error));
}

/* Returns how many keys have moved. */
static size_t compare(struct lmdb_env *lmdb, struct places *places)
{
    struct error error;
    size_t moved = 0;
    assert_true(lmdb_env_begin_read(lmdb, &error));
    for (size_t i = 0; i < VALUES; i++) {
        struct serial_key serial;
        struct lmdb_row row;
        assert_true(
            lmdb_env_get(lmdb, TABLE_BLOCKS, lmdb_env_serial_key(&serial, i), &row, &error));
        if (!row.found)
            continue;
        const struct places now = {(size_t)(row.key.data - lmdb->map),
                                   (size_t)(row.value.data - lmdb->map)};
        if (places[i].value != 0) {
            assert_int_equal(now.value, places[i].value);
            moved += now.key != places[i].key;
        }
        places[i] = now;
    }
    lmdb_env_end(lmdb);
    return moved;
}

static void large_values_stay_put_while_their_keys_move(void **state)
{
    (void)state;
    static struct places places[VALUES];
    char *directory = scratch_new();
    struct lmdb_env lmdb = {0};
    struct error error;
    uint64_t random = 1;
    size_t moved = 0;
    assert_true(lmdb_env_open(&lmdb, directory, STORE_CREATE, &error));
    for (size_t round = 0; round < ROUNDS; round++) {
        write_some(&lmdb, places, &random);
        moved += compare(&lmdb, places);
    }
    assert_true(moved > VALUES);
    lmdb_env_close(&lmdb);
    scratch_free(directory);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(large_values_stay_put_while_their_keys_move)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
