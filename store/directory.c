#include "store/directory.h"

#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <unistd.h>

bool directory_path(struct path *path, const char *directory, const char *file, struct error *error)
{
    if (!*directory)
        return error_set(error, "the directory's name is empty");
    int length = snprintf(path->text, sizeof path->text, "%s/%s", directory, file);
    return (size_t)length < sizeof path->text || error_set(error, "%s: name too long", directory);
}

bool directory_make(const char *directory, struct error *error)
{
    struct path path;
    if (!directory_path(&path, directory, "", error))
        return false;
    for (char *slash = strchr(path.text + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        if (mkdir(path.text, 0777) != 0 && errno != EEXIST)
            return error_system(error, "cannot make the directory %s", path.text);
        *slash = '/';
    }
    return true;
}

static utc_t change_time(const char *path, int flags)
{
    struct stat status;
    if (fstatat(AT_FDCWD, path, &status, flags) != 0)
        return UTC_NONE;
    return status.st_ctim.tv_sec * UTC_SECOND + status.st_ctim.tv_nsec / 1000;
}

utc_t directory_placed(const char *directory)
{
    struct path data;
    struct error ignored;
    if (!directory_path(&data, directory, DIRECTORY_DATA, &ignored))
        return UTC_NONE;
    return utc_later(
        utc_later(change_time(directory, AT_SYMLINK_NOFOLLOW), change_time(directory, 0)),
        change_time(data.text, 0));
}

bool directory_has(const char *directory, const char *file, const struct stat *was)
{
    struct path path;
    struct error ignored;
    struct stat now;
    return directory_path(&path, directory, file, &ignored) && stat(path.text, &now) == 0 &&
           now.st_dev == was->st_dev && now.st_ino == was->st_ino && now.st_size >= was->st_size;
}

/* On a read-only mount LMDB would go on without locks, and read pages as they are reused. */
static void explain_lock(const char *path, struct error *error)
{
    const int cause = errno;
    struct stat status;
    const struct group *group = cause == EACCES && stat(path, &status) == 0 && status.st_gid != 0
                                    ? getgrgid(status.st_gid)
                                    : NULL;
    if (group && (status.st_mode & S_IWGRP))
        error_set(error,
                  "cannot write %s (%s); even a reader must write this one file, so add this user "
                  "to the group %s (usermod -aG %s USER) and log in again",
                  path, strerror(cause), group->gr_name, group->gr_name);
    else
        error_set(error,
                  "cannot write %s (%s); even a reader must write this one file, so give it to "
                  "this user or its group, on a mount that is not read-only",
                  path, strerror(cause));
}

int directory_open_lock(const char *path, struct error *error)
{
    int file = open(path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    struct stat status;
    /* Whatever the umask, a server in the file's group must be able to write it. */
    if (file >= 0 && (fstat(file, &status) != 0 || fchmod(file, status.st_mode | 0060) != 0)) {
        error_system(error, "%s", path);
        close(file);
        return -1;
    }
    if (file < 0 && errno == EEXIST)
        file = open(path, O_RDWR | O_CLOEXEC);
    if (file < 0)
        explain_lock(path, error);
    return file;
}

int directory_lock(const char *directory, const char *file, bool wait, struct error *error)
{
    struct path path;
    if (!directory_path(&path, directory, file ? file : "", error))
        return -1;
    int lock = open(path.text, O_RDONLY | O_CLOEXEC | (file ? O_CREAT : O_DIRECTORY), 0660);
    if (lock >= 0 && flock(lock, LOCK_EX | (wait ? 0 : LOCK_NB)) == 0)
        return lock;
    int cause = errno;
    error_system(error, "cannot lock %s", path.text);
    if (lock >= 0)
        close(lock);
    errno = cause;
    return -1;
}

bool directory_has_lock(const char *directory, const char *file, int lock)
{
    struct stat status;
    return lock < 0 || (fstat(lock, &status) == 0 && directory_has(directory, file, &status));
}

int directory_scratch_file(const char *directory, struct error *error)
{
    struct path path;
    if (!directory_path(&path, directory, "scratch-XXXXXX", error))
        return -1;
    int file = mkostemp(path.text, O_CLOEXEC);
    if (file < 0)
        error_system(error, "cannot make a temporary file in %s", directory);
    else
        unlink(path.text);
    return file;
}

bool directory_make_private(const char *directory, int data_file, struct error *error)
{
    struct path path;
    struct stat data;
    struct stat lock;
    if (!directory_path(&path, directory, DIRECTORY_LOCK, error))
        return false;
    if (fstat(data_file, &data) != 0 || lstat(path.text, &lock) != 0)
        return error_system(error, "%s", directory);
    if (!(data.st_mode & S_IRWXO))
        return true;
    if (lock.st_gid != data.st_gid && !(data.st_mode & S_IWGRP) &&
        fchown(data_file, (uid_t)-1, lock.st_gid) != 0)
        return error_system(
            error,
            "%s: authInfo hashes must not be readable by others, so give " DIRECTORY_DATA
            " the group of " DIRECTORY_LOCK ", through which the server reads it",
            directory);
    return fchmod(data_file, data.st_mode & (S_IRWXU | S_IRWXG)) == 0 ||
           error_system(error,
                        "%s: authInfo hashes must not be readable by others, so run chmod o= "
                        "on " DIRECTORY_DATA,
                        directory);
}
