/* Files that are damaged, truncated, foreign or newer give an error, and never a free name. */
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "common/random.h"
#include "store/change.h"
#include "store/directory.h"
#include "store/maintenance.h"
#include "store/store_write.h"
#include "tests/support/registry.h"
#include "tests/support/unit.h"

enum {
    IMPORTED = 1000,
    REGISTERED = 1300, /* the rest by live changes */
    PAGE = 4096
};

static void fill(struct registry *registry)
{
    struct domain domain;
    registry_domain(&domain, 0);
    registry_import_numbered(registry->store, IMPORTED, REGISTRY_PAST);
    assert_true(change_begin(registry->store, &registry->error));
    for (uint32_t i = IMPORTED; i < REGISTERED; i++) {
        struct name name = registry_numbered(i);
        change_put(registry->store, &name, &domain, REGISTRY_PAST, &registry->error);
    }
    assert_true(change_commit(registry->store, &registry->error));
}

static int open_data(struct registry *registry)
{
    struct path path;
    registry_close(registry);
    assert_true(directory_path(&path, registry->directory, DIRECTORY_DATA, &registry->error));
    return open(path.text, O_RDWR);
}

static void assert_refused(struct registry *registry, const char *why)
{
    for (enum store_mode mode = STORE_READ; mode <= STORE_CREATE; mode++) {
        assert_false(registry_reopen(registry, mode));
        assert_text_contains(text_of(registry->error.message), why);
    }
}

enum fate {
    UNHARMED,
    NOTICED,
    FAULTED, /* a signal within LMDB, which programs turn into a message */
    MISSED_BY_VERIFY,
    CALLED_FREE
};

static void on_fault(int number)
{
    (void)number;
    _exit(FAULTED);
}

static enum fate ask_for_all(struct registry *registry)
{
    uint64_t names = 0;
    if (!registry_reopen(registry, STORE_READ))
        return NOTICED;
    bool failed = false;
    for (uint32_t i = 0; i < REGISTERED; i++) {
        enum store_result finding = registry_find(registry->store, registry_numbered(i).text);
        if (finding == STORE_ABSENT)
            return CALLED_FREE;
        failed |= finding != STORE_REGISTERED;
    }
    if (!maintenance_verify(registry->store, &names, &registry->error))
        return NOTICED;
    return failed ? MISSED_BY_VERIFY : UNHARMED;
}

static enum fate fate_of(struct registry *registry)
{
    pid_t child = fork();
    if (child == 0) {
        signal(SIGBUS, on_fault);
        signal(SIGSEGV, on_fault);
        _exit((int)ask_for_all(registry));
    }
    int status = 0;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_true(WIFEXITED(status));
    return (enum fate)WEXITSTATUS(status);
}

static void no_flipped_bit_or_lost_page_frees_a_name(void **state)
{
    struct registry *registry = *state;
    fill(registry);
    uint32_t pages = (uint32_t)(registry_file_bytes(registry->store) / PAGE);
    int file = open_data(registry);
    uint64_t random = 1;
    size_t noticed = 0;
    /* The first two pages say which transaction is the last. Damage there is like an old backup. */
    for (uint32_t round = 2; round < 800; round++) {
        char sound[PAGE];
        char damaged[PAGE] = {0};
        off_t at = (off_t)PAGE * (round < pages ? round : 2 + random_below(&random, pages - 2));
        assert_int_equal(pread(file, sound, PAGE, at), PAGE);
        if (round >= pages) {
            /* Half of them in the page's header and its list of rows. */
            uint32_t byte = random_below(&random, round % 2 ? PAGE : 64);
            memcpy(damaged, sound, PAGE);
            damaged[byte] = (char)(damaged[byte] ^ 1 << random_below(&random, 8));
        }
        assert_int_equal(pwrite(file, damaged, PAGE, at), PAGE);
        enum fate fate = fate_of(registry);
        if (fate > FAULTED)
            fail_msg("round %u, page %ld: fate %d", round, (long)at / PAGE, fate);
        noticed += fate == NOTICED;
        assert_int_equal(pwrite(file, sound, PAGE, at), PAGE);
    }
    close(file);
    assert_true(noticed > 100);
}

static void a_missing_block_is_an_error_until_the_next_import(void **state)
{
    struct registry *registry = *state;
    static const char *const names[] = {"n0.example", "n5.example", "n999.example"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        registry_import_numbered(registry->store, IMPORTED, REGISTRY_PAST);
        assert_int_equal(registry_find(registry->store, names[i]), STORE_REGISTERED);
        struct lmdb_env *lmdb = &registry->store->lmdb;
        struct key_filed filed;
        struct lmdb_row row;
        struct text rest = text_of(names[i]);
        struct text key = key_file(&filed, registry->store->head.last_id, text_split(&rest, '.'));
        assert_true(lmdb_env_begin_write(lmdb, &registry->error) &&
                    lmdb_env_seek(lmdb, TABLE_BLOCKS, key, &row, &registry->error) &&
                    lmdb_env_delete(lmdb, TABLE_BLOCKS, row.key, &registry->error) &&
                    lmdb_env_commit(lmdb, &registry->error));
        assert_true(registry_reopen(registry, STORE_WRITE));
        assert_int_equal(registry_find(registry->store, names[i]), STORE_FAILED);
    }
}

static void a_file_cut_short_is_refused(void **state)
{
    struct registry *registry = *state;
    fill(registry);
    off_t size = (off_t)registry_file_bytes(registry->store);
    int file = open_data(registry);
    const off_t sizes[] = {size - 1, size / 2, 2 * (off_t)PAGE, PAGE + 200, 100};
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        assert_int_equal(ftruncate(file, sizes[i]), 0);
        assert_refused(registry, "damaged");
    }
    assert_int_equal(ftruncate(file, 0), 0);
    close(file);
    assert_false(registry_reopen(registry, STORE_READ));
    assert_text_contains(text_of(registry->error.message), "there is no database here");
}

static void a_foreign_file_is_refused(void **state)
{
    struct registry *registry = *state;
    struct lmdb_env *lmdb = &registry->store->lmdb;
    assert_true(lmdb_env_begin_write(lmdb, &registry->error));
    assert_int_equal(mdb_drop(lmdb->txn, lmdb->handles[TABLE_META], 1), 0);
    assert_true(lmdb_env_commit(lmdb, &registry->error));
    assert_refused(registry, "not a dchkd database");

    int file = open_data(registry);
    assert_int_equal(write(file, "name,status\nnic.example,ok\n", 27), 27);
    close(file);
    assert_refused(registry, "not a dchkd database");
}

static void a_newer_format_is_refused(void **state)
{
    struct registry *registry = *state;
    struct lmdb_env *lmdb = &registry->store->lmdb;
    assert_true(
        lmdb_env_begin_write(lmdb, &registry->error) &&
        lmdb_env_put(lmdb, TABLE_META, TEXT("format"), TEXT("\3\0\0\0"), &registry->error) &&
        lmdb_env_commit(lmdb, &registry->error));
    assert_refused(registry, "has format 3, which is newer");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        REGISTRY_TEST(no_flipped_bit_or_lost_page_frees_a_name),
        REGISTRY_TEST(a_missing_block_is_an_error_until_the_next_import),
        REGISTRY_TEST(a_file_cut_short_is_refused),
        REGISTRY_TEST(a_foreign_file_is_refused),
        REGISTRY_TEST(a_newer_format_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
