/*
 * Whether the files in the directory are still the ones that are open, and belong together. LMDB
 * assumes both. It takes the number of the last commit from the lock file, so beside another
 * database's lock file it serves an older commit, and then overwrites the newest.
 */
#include "store/lmdb_env.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/random.h>

#include "store/directory.h"
#include "store/pack.h"

#define IDENTITY_KEY TEXT("identity")

/* Byte locks from here on are ours. LMDB's own are at 0 and at process ids. */
#define FIRST_CLAIM ((off_t)1 << 32)
#define CLAIMS ((uint64_t)1 << 60)

/* All zeros in a database that only format 1's programs have written. */
struct identity {
    uint64_t id;    /* random, and new in each backup; 0 if the database was made without one */
    uint64_t inode; /* of the original; 0 if none is marked */
    uint64_t birth; /* since inode numbers are used again; 0 if the file system does not tell */
};

static bool read_identity(struct lmdb_env *lmdb, struct identity *identity, struct error *error)
{
    struct lmdb_row row;
    if (!lmdb_env_get(lmdb, TABLE_META, IDENTITY_KEY, &row, error))
        return false;
    *identity = (struct identity){0};
    if (!row.found)
        return true;
    struct unpack input = unpack_sealed(row.value, IDENTITY_KEY);
    identity->id = unpack_fixed(&input, 8);
    identity->inode = unpack_fixed(&input, 8);
    identity->birth = unpack_fixed(&input, 8);
    return unpack_done(&input) || lmdb_env_damaged(lmdb, "its identity is altered", error);
}

static uint64_t birth_of(const struct lmdb_env *lmdb)
{
    int file = -1;
    struct statx status;
    mdb_env_get_fd(lmdb->env, &file);
    if (statx(file, "", AT_EMPTY_PATH, STATX_BTIME, &status) != 0 ||
        !(status.stx_mask & STATX_BTIME))
        return 0;
    return (uint64_t)status.stx_btime.tv_sec * 1000000000 + status.stx_btime.tv_nsec;
}

static bool is_this_file(const struct lmdb_env *lmdb, const struct identity *identity)
{
    return identity->inode == lmdb->file.st_ino &&
           (identity->birth == lmdb->birth || identity->birth == 0 || lmdb->birth == 0);
}

bool lmdb_env_is_copy(struct lmdb_env *lmdb, bool *is_copy, struct error *error)
{
    struct identity identity;
    if (!read_identity(lmdb, &identity, error))
        return false;
    *is_copy = identity.inode != 0 && !is_this_file(lmdb, &identity);
    return true;
}

static bool write_identity(struct lmdb_env *lmdb, uint64_t inode, uint64_t birth,
                           struct error *error)
{
    char buffer[32];
    struct writer value = writer_on(buffer, sizeof buffer);
    pack_fixed(&value, lmdb->id, 8);
    pack_fixed(&value, inode, 8);
    pack_fixed(&value, birth, 8);
    pack_seal(&value, IDENTITY_KEY);
    return lmdb_env_put(lmdb, TABLE_META, IDENTITY_KEY, writer_written(&value), error);
}

bool lmdb_env_new_identity(struct lmdb_env *lmdb, struct error *error)
{
    if (getrandom(&lmdb->id, sizeof lmdb->id, 0) != sizeof lmdb->id)
        return error_system(error, "cannot get random numbers");
    return write_identity(lmdb, 0, 0, error);
}

bool lmdb_env_mark_original(struct lmdb_env *lmdb, struct error *error)
{
    struct identity identity;
    return read_identity(lmdb, &identity, error) &&
           (is_this_file(lmdb, &identity) ||
            write_identity(lmdb, lmdb->file.st_ino, lmdb->birth, error));
}

bool lmdb_env_refuse_files(struct lmdb_env *lmdb, struct error *error)
{
    lmdb->is_replaced = true;
    if (!lmdb->is_claimed)
        return error_set(error,
                         "%s: " DIRECTORY_DATA " has been replaced while the database was open; "
                         "stop any dchk-db that is still running on it, and next time use "
                         "dchk-db restore",
                         lmdb->directory);
    return error_set(error, "%s: the database has been replaced or removed; start again",
                     lmdb->directory);
}

/* A length of 0 reaches to the end. */
static bool is_locked(int file, off_t start, off_t length)
{
    struct flock lock = {.l_type = F_WRLCK, .l_start = start, .l_len = length};
    return fcntl(file, F_OFD_GETLK, &lock) == 0 && lock.l_type != F_UNLCK;
}

/* Each user of the lock file locks one byte, whose place tells which data it has open. */
bool lmdb_env_claim(struct lmdb_env *lmdb, struct error *error)
{
    struct identity identity;
    if (!read_identity(lmdb, &identity, error))
        return false;
    lmdb->id = identity.id;
    lmdb->birth = birth_of(lmdb);
    const off_t place = FIRST_CLAIM + 1 + (off_t)((identity.id ^ lmdb->file.st_ino) % CLAIMS);
    struct flock claim = {.l_type = F_RDLCK, .l_start = place, .l_len = 1};
    if (fcntl(lmdb->lock_file, F_OFD_SETLK, &claim) != 0)
        return error_system(error, "cannot lock %s/" DIRECTORY_LOCK, lmdb->directory);
    if (is_locked(lmdb->lock_file, FIRST_CLAIM, place - FIRST_CLAIM) ||
        is_locked(lmdb->lock_file, place + 1, 0))
        return lmdb_env_refuse_files(lmdb, error);
    lmdb->is_claimed = true;
    return true;
}

bool lmdb_env_has_its_files(const struct lmdb_env *lmdb)
{
    /* Neither ever shrinks, unless another is being copied over it. */
    return !lmdb->is_replaced && directory_has(lmdb->directory, DIRECTORY_DATA, &lmdb->file) &&
           directory_has(lmdb->directory, DIRECTORY_LOCK, &lmdb->lock);
}

size_t lmdb_env_last_commit(const struct lmdb_env *lmdb)
{
    MDB_envinfo info;
    mdb_env_info(lmdb->env, &info);
    return info.me_last_txnid;
}

bool lmdb_env_check_contents(struct lmdb_env *lmdb, size_t last_commit, struct error *error)
{
    /* A commit reaches the data file first, so a reader may be one behind; a writer never is. */
    const size_t txn = mdb_txn_id(lmdb->txn);
    const bool agrees = lmdb->txn == lmdb->reader
                            ? txn + 1 >= last_commit && txn <= lmdb_env_last_commit(lmdb)
                            : txn == lmdb_env_last_commit(lmdb) + 1;
    struct identity identity = {0};
    if (agrees && lmdb->is_claimed && !read_identity(lmdb, &identity, error))
        return false;
    return (agrees && (!lmdb->is_claimed || identity.id == lmdb->id)) ||
           lmdb_env_refuse_files(lmdb, error);
}
