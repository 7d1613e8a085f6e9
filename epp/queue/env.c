#include "epp/queue/env.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <pwd.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "common/privilege.h"

#define FIRST_MAP_BYTES ((size_t)4 << 20)
#define MAX_READERS 60 /* so that the lock file is one page, which a full disk cannot withhold */

#define FORMAT_KEY "#format"
#define FORMAT "dchk-epp queue 1"

struct epp_queue {
    char *path;
    int directory;
    /* Each transaction shares it. It is taken alone to open the environment anew. */
    pthread_rwlock_t lock;
    MDB_env *env; /* NULL after that has failed */
    size_t map_bytes;
};

bool epp_queue_make_directory(const char *directory, const char *user, struct error *error)
{
    if (user && !privilege_find(user, error))
        return false;
    if (mkdir(directory, S_IRWXU) != 0)
        return errno == EEXIST || error_system(error, "cannot make the queue %s", directory);
    const struct passwd *owner = user && geteuid() == 0 ? getpwnam(user) : NULL;
    return !owner || lchown(directory, owner->pw_uid, owner->pw_gid) == 0 ||
           error_system(error, "cannot give the queue %s to %s", directory, user);
}

/* LMDB raises the size to what the file holds already. */
static int open_env(struct epp_queue *queue, size_t map_bytes)
{
    if (queue->env)
        mdb_env_close(queue->env);
    queue->env = NULL;
    MDB_env *env = NULL;
    int code = mdb_env_create(&env);
    if (code != 0)
        return code;
    mdb_env_set_mapsize(env, map_bytes);
    mdb_env_set_maxreaders(env, MAX_READERS);
    code = mdb_env_open(env, queue->path, MDB_NOTLS, S_IRUSR | S_IWUSR);
    if (code != 0) {
        mdb_env_close(env);
        return code;
    }
    MDB_envinfo info;
    mdb_env_info(env, &info);
    queue->map_bytes = info.me_mapsize;
    queue->env = env;
    return 0;
}

static int run_once(MDB_env *env, bool writes, epp_queue_body *body, void *context)
{
    /* A listing that was killed would keep its slot, and keep pages from being used again. */
    if (writes)
        mdb_reader_check(env, NULL);
    struct epp_queue_txn txn = {0};
    int code = mdb_txn_begin(env, NULL, writes ? 0 : MDB_RDONLY, &txn.txn);
    if (code != 0)
        return code;
    code = mdb_dbi_open(txn.txn, NULL, 0, &txn.dbi);
    if (code == 0)
        code = body(txn, context);
    if (code == 0 && writes)
        return mdb_txn_commit(txn.txn);
    mdb_txn_abort(txn.txn);
    return code;
}

bool epp_queue_transact(struct epp_queue *queue, bool writes, epp_queue_body *body, void *context,
                        struct error *error)
{
    int code = 0;
    for (bool again = true; again;) {
        pthread_rwlock_rdlock(&queue->lock);
        code = queue->env ? run_once(queue->env, writes, body, context) : MDB_PANIC;
        pthread_rwlock_unlock(&queue->lock);

        /* One cure for a map that is full, that another process outgrew, or that a write broke. */
        again = code == MDB_MAP_FULL || code == MDB_MAP_RESIZED || code == MDB_PANIC;
        if (again) {
            pthread_rwlock_wrlock(&queue->lock);
            code = open_env(queue, queue->map_bytes * (code == MDB_MAP_FULL ? 2 : 1));
            pthread_rwlock_unlock(&queue->lock);
            again = code == 0;
        }
    }
    return code == 0 || error_set(error, "cannot %s the queue %s: %s", writes ? "write" : "read",
                                  queue->path, mdb_strerror(code));
}

enum format {
    FORMAT_EMPTY,
    FORMAT_OURS,
    FORMAT_OTHER
};

static int read_format(struct epp_queue_txn txn, void *context)
{
    MDB_val value;
    MDB_stat status = {0};
    mdb_stat(txn.txn, txn.dbi, &status);
    const int code =
        mdb_get(txn.txn, txn.dbi, &(MDB_val){strlen(FORMAT_KEY), (void *)FORMAT_KEY}, &value);
    const bool is_ours =
        code == 0 && text_equal((struct text){value.mv_data, value.mv_size}, TEXT(FORMAT));
    *(enum format *)context = is_ours                  ? FORMAT_OURS
                              : status.ms_entries == 0 ? FORMAT_EMPTY
                                                       : FORMAT_OTHER;
    return code == MDB_NOTFOUND ? 0 : code;
}

static int write_format(struct epp_queue_txn txn, void *unused)
{
    (void)unused;
    return mdb_put(txn.txn, txn.dbi, &(MDB_val){strlen(FORMAT_KEY), (void *)FORMAT_KEY},
                   &(MDB_val){strlen(FORMAT), (void *)FORMAT}, 0);
}

/* LMDB syncs its file, but not the names that lead to it. */
static bool sync_names(const struct epp_queue *queue, struct error *error)
{
    const int parent = openat(queue->directory, "..", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (parent >= 0) {
        fsync(parent);
        close(parent);
    }
    return fsync(queue->directory) == 0 || error_system(error, "cannot sync %s", queue->path);
}

/* Reads the end of every value. Table 0 is LMDB's list of free pages. */
static bool touch_values(MDB_txn *txn, MDB_dbi table)
{
    MDB_cursor *cursor = NULL;
    int code = mdb_cursor_open(txn, table, &cursor);
    for (MDB_val key, value;
         code == 0 && (code = mdb_cursor_get(cursor, &key, &value, MDB_NEXT)) == 0;)
        if (value.mv_size > 0)
            (void)((volatile char *)value.mv_data)[value.mv_size - 1];
    return code == MDB_NOTFOUND;
}

static void end_probe(int number)
{
    _exit(number);
}

/* Reading past the end of a truncated file kills a process, so a child tries it first. */
static int probe(struct epp_queue_txn txn, void *is_whole)
{
    const pid_t child = fork();
    if (child == 0) {
        signal(SIGBUS, end_probe);
        signal(SIGSEGV, end_probe);
        _exit(!touch_values(txn.txn, 0) || !touch_values(txn.txn, txn.dbi));
    }
    int status = 0;
    if (child < 0 || waitpid(child, &status, 0) < 0)
        return errno;
    *(bool *)is_whole = status == 0;
    return 0;
}

/* A sound file may be short too: LMDB does not write pages that a transaction has freed again. */
static bool check_length(struct epp_queue *queue, struct error *error)
{
    MDB_envinfo info;
    MDB_stat pages;
    struct stat file;
    mdb_env_info(queue->env, &info);
    mdb_env_stat(queue->env, &pages);
    bool is_whole = fstatat(queue->directory, "data.mdb", &file, 0) == 0 &&
                    (size_t)file.st_size / pages.ms_psize > info.me_last_pgno;
    if (!is_whole && !epp_queue_transact(queue, false, probe, &is_whole, error))
        return false;
    return is_whole ||
           error_set(error, "the queue %s is damaged: its file is truncated", queue->path);
}

static bool attach(struct epp_queue *queue, bool creates, struct error *error)
{
    queue->directory = open(queue->path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (queue->directory < 0 || (!creates && faccessat(queue->directory, "data.mdb", F_OK, 0) != 0))
        return errno == ENOENT
                   ? error_set(error, "there is no queue in %s yet; the server makes it",
                               queue->path)
                   : error_system(error, "cannot open the queue %s", queue->path);
    enum format format = FORMAT_OTHER;
    const int code = open_env(queue, FIRST_MAP_BYTES);
    if (code != 0)
        return error_set(error, "cannot open the queue %s: %s", queue->path, mdb_strerror(code));
    if (!check_length(queue, error) ||
        !epp_queue_transact(queue, false, read_format, &format, error))
        return false;
    if (format == FORMAT_OTHER)
        return error_set(error, "%s holds another database, or a queue of a later version",
                         queue->path);
    return format == FORMAT_OURS || !creates ||
           (sync_names(queue, error) && epp_queue_transact(queue, true, write_format, NULL, error));
}

static struct epp_queue *open_queue(const char *directory, bool creates, struct error *error)
{
    struct epp_queue *queue = malloc(sizeof *queue);
    if (queue)
        *queue = (struct epp_queue){strdup(directory), -1, PTHREAD_RWLOCK_INITIALIZER, NULL, 0};
    if (queue && queue->path ? attach(queue, creates, error) : error_set(error, "out of memory"))
        return queue;
    epp_queue_close(queue);
    return NULL;
}

struct epp_queue *epp_queue_open(const char *directory, struct error *error)
{
    return open_queue(directory, true, error);
}

struct epp_queue *epp_queue_visit(const char *directory, const char *user, struct error *error)
{
    return !user || geteuid() != 0 || privilege_drop(user, error)
               ? open_queue(directory, false, error)
               : NULL;
}

void epp_queue_close(struct epp_queue *queue)
{
    if (!queue)
        return;
    if (queue->env)
        mdb_env_close(queue->env);
    if (queue->directory >= 0)
        close(queue->directory);
    free(queue->path);
    free(queue);
}
