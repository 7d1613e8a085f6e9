#include "common/privilege.h"

#include <fcntl.h>
#include <grp.h>
#include <linux/capability.h>
#include <pwd.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#define LOCK_FILE "lock.mdb"
#define DATA_FILE "data.mdb"

static const struct passwd *look_up(const char *user, struct error *error)
{
    const struct passwd *entry = getpwnam(user);
    if (!entry)
        error_set(error, "there is no user %s; create it, or change the key user",
                  error_quote(text_of(user)).text);
    return entry;
}

bool privilege_find(const char *user, struct error *error)
{
    return look_up(user, error);
}

/* Whether the lock file's group is the writers', who would be locked out if it changed. */
static bool serves_writers(int directory, const struct stat *lock)
{
    struct stat data;
    return lock->st_gid != 0 && fstatat(directory, DATA_FILE, &data, 0) == 0 &&
           data.st_gid == lock->st_gid && (data.st_mode & S_IWGRP);
}

/* Data that root has made, and that others may not read because it has authInfo hashes. */
static bool share_private_data(int directory, gid_t group)
{
    int file = openat(directory, DATA_FILE, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
    if (file < 0)
        return true; /* opening the database will say why */
    struct stat data;
    bool done = fstat(file, &data) == 0;
    if (done && S_ISREG(data.st_mode) && data.st_nlink == 1 && data.st_gid == 0 &&
        (data.st_mode & (S_IRGRP | S_IWGRP | S_IROTH)) == S_IRGRP)
        done = fchown(file, (uid_t)-1, group) == 0;
    close(file);
    return done;
}

bool privilege_share_lock(const char *user, const char *database, struct error *error)
{
    const struct passwd *entry = look_up(user, error);
    if (!entry || geteuid() != 0)
        return entry;

    /* The directory may be another user's, who must not steer root to some other file. */
    int directory = open(database, O_PATH | O_DIRECTORY | O_CLOEXEC);
    int lock = openat(directory, LOCK_FILE, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
    struct stat status;
    bool done = lock >= 0 && fstat(lock, &status) == 0;
    if (done && S_ISREG(status.st_mode) && status.st_nlink == 1 && status.st_uid != entry->pw_uid &&
        !serves_writers(directory, &status))
        done = fchown(lock, (uid_t)-1, entry->pw_gid) == 0 &&
               fchmod(lock, (status.st_mode & 0666) | S_IRGRP | S_IWGRP) == 0;
    if (!done)
        error_system(error, "cannot let %s write %s/" LOCK_FILE, user, database);
    else if (!share_private_data(directory, entry->pw_gid))
        done = error_system(error, "cannot let %s read %s/" DATA_FILE, user, database);
    if (lock >= 0)
        close(lock);
    if (directory >= 0)
        close(directory);
    return done;
}

bool privilege_drop(const char *user, struct error *error)
{
    const struct passwd *entry = look_up(user, error);
    if (!entry)
        return false;
    const uid_t uid = entry->pw_uid;
    const gid_t gid = entry->pw_gid;
    if ((getuid() != uid || geteuid() != uid) &&
        (initgroups(user, gid) != 0 || setresgid(gid, gid, gid) != 0 ||
         setresuid(uid, uid, uid) != 0))
        return error_system(error, "cannot switch to the user %s; start as root", user);
    prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
    return true;
}

bool privilege_drop_network(struct error *error)
{
    static const unsigned dropped[] = {CAP_NET_BIND_SERVICE, CAP_NET_ADMIN, CAP_NET_RAW,  CAP_BPF,
                                       CAP_PERFMON,          CAP_IPC_LOCK,  CAP_SYS_ADMIN};
    struct __user_cap_header_struct header = {.version = _LINUX_CAPABILITY_VERSION_3};
    struct __user_cap_data_struct sets[_LINUX_CAPABILITY_U32S_3] = {0};
    if (syscall(SYS_capget, &header, sets) != 0)
        return error_system(error, "cannot read our capabilities");
    for (size_t i = 0; i < COUNT_OF(dropped); i++) {
        struct __user_cap_data_struct *set = &sets[dropped[i] / 32];
        const uint32_t kept = ~(UINT32_C(1) << dropped[i] % 32);
        set->effective &= kept;
        set->permitted &= kept;
        set->inheritable &= kept; /* which takes it out of the ambient set too */
    }
    prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
    return syscall(SYS_capset, &header, sets) == 0 ||
           error_system(error, "cannot give up our capabilities");
}
