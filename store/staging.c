#include "store/staging.h"

#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#include "store/completeness.h"

static void clear(const struct staging *staging)
{
    unlink(staging->data.text);
    unlink(staging->lock.text);
    rmdir(staging->directory.text);
}

bool staging_begin(struct staging *staging, const char *target, struct error *error)
{
    if (!directory_path(&staging->directory, target, "partial", error) ||
        !directory_path(&staging->data, staging->directory.text, DIRECTORY_DATA, error) ||
        !directory_path(&staging->lock, staging->directory.text, DIRECTORY_LOCK, error) ||
        !directory_path(&staging->target_data, target, DIRECTORY_DATA, error) ||
        !directory_path(&staging->target_lock, target, DIRECTORY_LOCK, error) ||
        !directory_make(target, error) ||
        (staging->target = directory_lock(target, NULL, true, error)) < 0)
        return false;
    clear(staging); /* of one that was killed */
    if (mkdir(staging->directory.text, 0700) == 0)
        return true;
    error_system(error, "cannot make the directory %s", staging->directory.text);
    close(staging->target);
    return false;
}

bool staging_end(struct staging *staging, bool done, struct error *error)
{
    clear(staging);
    done = done &&
           (fsync(staging->target) == 0 || error_system(error, "%s", staging->target_data.text));
    close(staging->target);
    return done;
}

int staging_create(const struct staging *staging, mode_t mode, struct error *error)
{
    int file =
        open(staging->data.text, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, (mode & 0666) | S_IWUSR);
    if (file < 0)
        error_system(error, "cannot write %s", staging->data.text);
    return file;
}

bool staging_detach(struct store *copy, struct error *error)
{
    return store_leave_fleet(copy, error) && completeness_mark_backup(copy, error) &&
           lmdb_env_new_identity(&copy->lmdb, error);
}

bool staging_move(const struct path *from, const struct path *to, struct error *error)
{
    return rename(from->text, to->text) == 0 || error_system(error, "cannot replace %s", to->text);
}
