/* The faults that other users of LMDB have had, each with real processes. */
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "store/change.h"
#include "store/directory.h"
#include "store/import.h"
#include "store/maintenance.h"
#include "store/record.h"
#include "store/store_write.h"
#include "tests/support/registry.h"
#include "tests/support/unit.h"

#define NAMES 50000

/* Runs the work in a child with a store of its own. It ends without closing, as in a crash. */
static pid_t in_child(struct registry *registry, enum store_mode mode, void (*work)(struct store *))
{
    pid_t child = fork();
    assert_true(child >= 0);
    if (child > 0)
        return child;
    signal(SIGSEGV, SIG_DFL); /* cmocka's handlers would go on with the next test */
    signal(SIGBUS, SIG_DFL);
    alarm(120);
    struct store *store = store_open(registry->directory, mode, &registry->error);
    if (store)
        work(store);
    _exit(!store);
}

static void await(pid_t child)
{
    int status = 0;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_int_equal(status, 0);
}

static size_t map_size(const struct store *store)
{
    MDB_envinfo info;
    mdb_env_info(store->lmdb.env, &info);
    return info.me_mapsize;
}

static void import_many(struct store *store)
{
    registry_import_numbered(store, 3 * NAMES, REGISTRY_PAST);
}

/* Leaves the map with next to no room, as it is when the database has grown. */
static void shrink_map(struct store *store)
{
    assert_int_equal(mdb_env_set_mapsize(store->lmdb.env, 1), 0);
    store->lmdb.map = NULL;
    assert_in_range(map_size(store), 1, 1 << 20);
}

static void an_import_outgrows_the_map(void **state)
{
    struct registry *registry = *state;
    shrink_map(registry->store);
    import_many(registry->store);
    assert_int_equal(registry_find(registry->store, "n149999.example"), STORE_REGISTERED);
}

static void another_process_outgrows_a_readers_map(void **state)
{
    struct registry *registry = *state;
    assert_true(registry_reopen(registry, STORE_READ));
    shrink_map(registry->store);
    await(in_child(registry, STORE_WRITE, import_many));
    assert_true(map_size(registry->store) < registry_file_bytes(registry->store));
    assert_int_equal(registry_find(registry->store, "n149999.example"), STORE_REGISTERED);
}

static void import_another_zone(struct store *store)
{
    registry_import(store, "test", STORE_REGISTRATIONS, "a.test", REGISTRY_PAST);
}

static void blocks_are_found_again_after_the_map_has_moved(void **state)
{
    struct registry *registry = *state;
    registry_import_numbered(registry->store, NAMES / 10, REGISTRY_PAST);
    for (int round = 0; round < 3; round++) {
        for (uint32_t i = 0; i < NAMES / 5; i++)
            assert_int_equal(registry_find(registry->store, registry_numbered(i).text),
                             i < NAMES / 10 ? STORE_REGISTERED : STORE_ABSENT);
        shrink_map(registry->store);
        import_another_zone(registry->store);
    }
}

static void take_all_reader_slots(struct store *store)
{
    MDB_txn *txn = NULL;
    while (mdb_txn_begin(store->lmdb.env, NULL, MDB_RDONLY, &txn) == 0)
        continue;
}

static void dead_readers_do_not_keep_their_slots(void **state)
{
    struct registry *registry = *state;
    struct lmdb_env *lmdb = &registry->store->lmdb;
    registry_import_numbered(registry->store, 1, REGISTRY_PAST);
    mdb_txn_abort(lmdb->reader); /* so that the next view needs a slot */
    lmdb->reader = NULL;
    await(in_child(registry, STORE_READ, take_all_reader_slots));
    MDB_txn *txn = NULL;
    assert_int_equal(mdb_txn_begin(lmdb->env, NULL, MDB_RDONLY, &txn), MDB_READERS_FULL);
    assert_int_equal(registry_find(registry->store, "n0.example"), STORE_REGISTERED);
}

static void begin_a_view(struct store *store)
{
    struct error error;
    if (!store_read_begin(store, &error))
        abort();
}

static void idle(struct store *store)
{
    registry_find(store, "n0.example");
    raise(SIGSTOP);
}

static void the_file_levels_off_beside_dead_and_idle_readers(void **state)
{
    struct registry *registry = *state;
    registry_import_numbered(registry->store, NAMES, REGISTRY_PAST);
    uint64_t once = registry_file_bytes(registry->store);
    pid_t idler = in_child(registry, STORE_READ, idle);
    assert_int_equal(waitpid(idler, NULL, WUNTRACED), idler);
    await(in_child(registry, STORE_READ, begin_a_view));
    for (int i = 0; i < 8; i++)
        registry_import_numbered(registry->store, NAMES, REGISTRY_PAST);
    kill(idler, SIGCONT);
    await(idler);
    assert_in_range(registry_file_bytes(registry->store), once, once * 5 / 2);
}

static void import_for_ever(struct store *store)
{
    for (uint32_t round = 0;; round++)
        registry_import_numbered(store, NAMES / 10 + round % 2, REGISTRY_PAST + round % 2);
}

static void a_reader_sees_each_swap_whole_while_importers_are_killed(void **state)
{
    struct registry *registry = *state;
    struct store *store = registry->store;
    registry_import_numbered(store, NAMES / 10, REGISTRY_PAST);
    registry_put(store, "live.example", CHANGE_NOW);
    for (uint32_t round = 0; round < 30; round++) {
        size_t wrong = 0;
        pid_t importer = in_child(registry, STORE_WRITE, import_for_ever);
        for (uint32_t i = 0; i < round * 1000; i++)
            wrong += registry_find(store, registry_numbered(i * 7919 % (NAMES / 10)).text) !=
                     STORE_REGISTERED;
        kill(importer, SIGKILL);
        waitpid(importer, NULL, 0);
        assert_int_equal(wrong, 0);
        assert_int_equal(registry_find(store, "live.example"), STORE_REGISTERED);
    }
    registry_import_numbered(store, 10, REGISTRY_PAST);
    uint64_t names = 0;
    assert_true(maintenance_verify(store, &names, &registry->error));
    assert_int_equal(names, 11);
    assert_in_range(registry_file_bytes(store), 0, 2 << 20);
}

static void replace_the_zone(struct store *store)
{
    struct error error;
    struct name zone = registry_name("example");
    if (!maintenance_drop(store, &zone, STORE_REGISTRATIONS, &error))
        abort();
    import_another_zone(store);
}

static void put_one(struct store *store)
{
    registry_put(store, "b.test", CHANGE_NOW);
}

static void a_reader_picks_up_all_that_others_write(void **state)
{
    struct registry *registry = *state;
    registry_import_numbered(registry->store, 1, REGISTRY_PAST);
    assert_true(registry_reopen(registry, STORE_READ));
    await(in_child(registry, STORE_WRITE, replace_the_zone));
    assert_int_equal(registry_find(registry->store, "n0.example"), STORE_FAILED);
    assert_int_equal(registry_find(registry->store, "b.test"), STORE_ABSENT);
    await(in_child(registry, STORE_WRITE, put_one));
    assert_int_equal(registry_find(registry->store, "b.test"), STORE_REGISTERED);
}

static void find_the_older_data(struct store *store)
{
    if (registry_find(store, "a.test") != STORE_REGISTERED ||
        registry_find(store, "b.test") != STORE_ABSENT)
        abort();
}

/* A commit writes the data file, and then the number in the lock file that readers go by. */
static void a_writer_killed_in_mid_commit_holds_up_no_reader(void **state)
{
    struct registry *registry = *state;
    struct path path;
    char header[64];
    registry_import(registry->store, "test", STORE_REGISTRATIONS, "a.test", REGISTRY_PAST);
    assert_true(directory_path(&path, registry->directory, DIRECTORY_LOCK, &registry->error));
    int lock = open(path.text, O_RDWR);
    assert_int_equal(pread(lock, header, sizeof header, 0), sizeof header);
    put_one(registry->store);
    assert_int_equal(pwrite(lock, header, sizeof header, 0), sizeof header);
    await(in_child(registry, STORE_READ, find_the_older_data));
    close(lock);
}

static void import_onto_a_full_disk(struct store *store)
{
    struct error error;
    struct domain domain;
    struct import_counts counts;
    struct name zone = registry_name("example");
    signal(SIGXFSZ, SIG_IGN);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){3 << 20, 3 << 20});
    registry_domain(&domain, 0);
    struct import *import = import_begin(store, &zone, STORE_REGISTRATIONS, &error);
    for (uint32_t i = 1; i < 6 * NAMES; i++) {
        struct name name = registry_numbered(i);
        import_add(import, &name, &domain, &error);
    }
    if (import_stage(import, REGISTRY_PAST, NULL, NULL, &counts, &error) ||
        !strstr(error.message, "is the disk full?"))
        abort();
    import_free(import);
    registry_put(store, "live.example", CHANGE_NOW);
}

static void a_full_disk_changes_nothing_and_leaves_room_for_changes(void **state)
{
    struct registry *registry = *state;
    registry_import_numbered(registry->store, 1, REGISTRY_PAST);
    await(in_child(registry, STORE_WRITE, import_onto_a_full_disk));
    assert_true(registry_reopen(registry, STORE_READ));
    assert_int_equal(registry_find(registry->store, "n0.example"), STORE_REGISTERED);
    assert_int_equal(registry_find(registry->store, "n1.example"), STORE_ABSENT);
    assert_int_equal(registry_find(registry->store, "live.example"), STORE_REGISTERED);
}

/* LMDB does not write pages that were taken from the file's end and freed in the same write. */
static void a_sound_file_that_ends_before_its_last_page_opens(void **state)
{
    struct registry *registry = *state;
    struct lmdb_env *lmdb = &registry->store->lmdb;
    static const char large[RECORD_MAX];
    bool is_short = false;
    for (int i = 0; i < 5; i++)
        registry_import_numbered(registry->store, 10, REGISTRY_PAST);
    for (size_t rows = 1; rows < 20 && !is_short; rows++) {
        struct serial_key key;
        assert_true(lmdb_env_begin_write(lmdb, &registry->error));
        for (size_t i = 0; i < rows; i++)
            lmdb_env_put(lmdb, TABLE_JOURNAL, lmdb_env_serial_key(&key, i),
                         (struct text){large, sizeof large}, &registry->error);
        for (size_t i = 0; i < rows; i++)
            lmdb_env_delete(lmdb, TABLE_JOURNAL, lmdb_env_serial_key(&key, i), &registry->error);
        assert_true(lmdb_env_commit(lmdb, &registry->error));
        MDB_envinfo info;
        mdb_env_info(lmdb->env, &info);
        is_short = registry_file_bytes(registry->store) <= info.me_last_pgno * lmdb->page_size;
    }
    assert_true(is_short);
    assert_true(registry_reopen(registry, STORE_READ));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        REGISTRY_TEST(an_import_outgrows_the_map),
        REGISTRY_TEST(another_process_outgrows_a_readers_map),
        REGISTRY_TEST(blocks_are_found_again_after_the_map_has_moved),
        REGISTRY_TEST(dead_readers_do_not_keep_their_slots),
        REGISTRY_TEST(the_file_levels_off_beside_dead_and_idle_readers),
        REGISTRY_TEST(a_reader_sees_each_swap_whole_while_importers_are_killed),
        REGISTRY_TEST(a_reader_picks_up_all_that_others_write),
        REGISTRY_TEST(a_writer_killed_in_mid_commit_holds_up_no_reader),
        REGISTRY_TEST(a_full_disk_changes_nothing_and_leaves_room_for_changes),
        REGISTRY_TEST(a_sound_file_that_ends_before_its_last_page_opens),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
