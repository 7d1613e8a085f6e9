#include "store/restore.h"

#include <fcntl.h>
#include <signal.h>
#include <sys/sendfile.h>
#include <sys/wait.h>
#include <unistd.h>

#include "store/completeness.h"
#include "store/maintenance.h"
#include "store/map_guard.h"
#include "store/staging.h"

#define SEND_AT_ONCE ((size_t)1 << 30)

static void fail_probe(int signal_number)
{
    (void)signal_number;
    _exit(1);
}

/* Zeros if it cannot be read. A child tries, since a damaged file may crash its reader. */
static struct store_head read_old_head(const char *directory)
{
    struct store_head head = {0};
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        return head;
    pid_t child = fork();
    if (child == 0) {
        struct error ignored;
        signal(SIGBUS, fail_probe);
        signal(SIGSEGV, fail_probe);
        signal(SIGABRT, fail_probe);
        const struct store *old = store_open(directory, STORE_READ, &ignored);
        _exit(!old || write(ends[1], &old->head, sizeof old->head) < 0);
    }
    close(ends[1]);
    if (read(ends[0], &head, sizeof head) != sizeof head)
        head = (struct store_head){0};
    close(ends[0]);
    if (child > 0)
        waitpid(child, NULL, 0);
    return head;
}

static int open_backup(const char *backup, struct stat *status, struct error *error)
{
    struct path data;
    bool is_directory = stat(backup, status) == 0 && S_ISDIR(status->st_mode);
    if (is_directory && !directory_path(&data, backup, DIRECTORY_DATA, error))
        return -1;
    const char *path = is_directory ? data.text : backup;
    int file = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (file < 0 || fstat(file, status) != 0)
        error_system(error, "cannot read the backup %s", path);
    else if (!S_ISREG(status->st_mode) || status->st_size == 0)
        error_set(error, "%s is not a backup: it is empty, or not a regular file", path);
    else
        return file;
    if (file >= 0)
        close(file);
    return -1;
}

/* Byte for byte, since to open it as a database would need a lock file beside it. */
static bool copy_plainly(int from, const struct stat *before, const struct staging *staging,
                         struct error *error)
{
    int to = staging_create(staging, before->st_mode, error);
    if (to < 0)
        return false;
    ssize_t sent = 1;
    while (sent > 0)
        sent = sendfile(to, from, NULL, SEND_AT_ONCE);
    struct stat after;
    bool done = sent == 0 && fsync(to) == 0 && fstat(from, &after) == 0;
    if (!done)
        error_system(error, "cannot copy the backup to %s", staging->data.text);
    else if (after.st_mtim.tv_sec != before->st_mtim.tv_sec ||
             after.st_mtim.tv_nsec != before->st_mtim.tv_nsec)
        done = error_set(error, "the backup changed while it was read; if it is a database in use, "
                                "copy it with dchk-db backup first");
    close(to);
    return done;
}

/* Whoever could use the old file can use the new one. Failing an old one, the directory's owner. */
static bool hand_over(const struct path *file, const struct path *old, int directory,
                      struct error *error)
{
    struct stat model;
    bool has_old = stat(old->text, &model) == 0;
    if (!has_old && (geteuid() != 0 || fstat(directory, &model) != 0))
        return true;
    /* Only root may give a file away. The directory may be another user's, so no link is followed.
     */
    int handle = open(file->text, O_RDONLY | O_NOFOLLOW | O_CLOEXEC);
    bool done = handle >= 0 &&
                fchown(handle, geteuid() == 0 ? model.st_uid : (uid_t)-1, model.st_gid) == 0 &&
                (!has_old || fchmod(handle, model.st_mode & 0666) == 0);
    if (!done)
        error_system(error, "cannot give the new %s the group and mode of the old", old->text);
    if (handle >= 0)
        close(handle);
    return done;
}

static bool set_access(const struct staging *staging, bool is_private, struct error *error)
{
    if (!hand_over(&staging->data, &staging->target_data, staging->target, error) ||
        !hand_over(&staging->lock, &staging->target_lock, staging->target, error))
        return false;
    if (!is_private)
        return true;
    int data = open(staging->data.text, O_RDONLY | O_NOFOLLOW | O_CLOEXEC);
    if (data < 0)
        return error_system(error, "%s", staging->data.text);
    bool done = directory_make_private(staging->directory.text, data, error);
    close(data);
    return done;
}

/* With no epoch, a source's publisher starts a new journal. One that was replaced stays so. */
static bool take_place(struct store *copy, const struct store_head *old, struct error *error)
{
    if (!staging_detach(copy, error))
        return false;
    copy->head.role = old->role;
    copy->head.mark.source = old->mark.source;
    return true;
}

static bool prepare(const char *program, const struct staging *staging,
                    const struct store_head *old, uint64_t *names, struct error *error)
{
    struct store *copy = map_guard_open(program, staging->directory.text, STORE_WRITE, error);
    if (!copy)
        return false;
    copy->following = true;
    bool done = maintenance_verify(copy, names, error) && store_write_begin(copy, error) &&
                store_write_end(copy, take_place(copy, old, error), error);
    map_guard_close(copy);
    return done;
}

/* Changes may have gone to the old files until the last moment, so the gaps end only now. */
static bool take_into_use(const char *directory, struct error *error)
{
    struct store *store = store_open(directory, STORE_WRITE, error);
    bool done =
        store && store_write_begin(store, error) &&
        store_write_end(store, completeness_take_into_use(store, stamp_now(&store->stamp), error),
                        error);
    store_close(store);
    return done || error_prefix(error, "the backup is in place, but");
}

bool restore_backup(const char *program, const char *backup, const char *directory, uint64_t *names,
                    struct error *error)
{
    const struct store_head old = read_old_head(directory);
    if (old.role == FLEET_NODE)
        return error_set(error,
                         "%s: this database is a node of a fleet; restore the source, or "
                         "remove this directory and let dchk-db follow fill it",
                         directory);
    struct stat status;
    struct staging staging;
    int file = open_backup(backup, &status, error);
    if (file < 0)
        return false;
    if (!staging_begin(&staging, directory, error)) {
        close(file);
        return false;
    }
    bool done = copy_plainly(file, &status, &staging, error);
    close(file);
    /* With a lock file of its own, the new data need not wait for programs that have the old open.
     */
    done = done &&
           (prepare(program, &staging, &old, names, error) ||
            error_prefix(error, "the backup %s cannot be used, so nothing was replaced", backup)) &&
           set_access(&staging, !(status.st_mode & S_IROTH), error) &&
           staging_move(&staging.data, &staging.target_data, error) &&
           staging_move(&staging.lock, &staging.target_lock, error);
    return staging_end(&staging, done, error) && take_into_use(directory, error);
}
