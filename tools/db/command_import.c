#include "tools/db/command.h"

#include <dirent.h>
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/progress.h"
#include "store/map_guard.h"
#include "tools/db/import_guards.h"
#include "tools/db/import_tables.h"
#include "tools/db/readers/autodetect.h"
#include "tools/db/readers/local_time.h"

#define NAMES_PER_PROGRESS 4096

struct job {
    const struct command *command;
    struct store *store;
    struct import *import;
    struct source *source; /* the one being read */
    struct sink sink;
    struct import_guards guards;
    struct progress progress;
    uint64_t differences[IMPORT_FREED + 1];
};

static bool on_add(void *context, const struct name *name, const struct domain *domain,
                   struct error *error)
{
    struct job *job = context;
    if (job->sink.taken % NAMES_PER_PROGRESS == 0)
        progress_show(&job->progress, "Reading", job->sink.taken, source_position(job->source),
                      source_size(job->source));
    sorted_lists_add(&job->guards.lists, name);
    return import_add(job->import, name, domain, error);
}

static bool on_remove(void *context, const struct name *name, struct error *error)
{
    return import_remove(((struct job *)context)->import, name, error);
}

static bool on_nndn(void *context, const struct name *name, const struct domain *domain,
                    struct error *error)
{
    return import_set_nndn(((struct job *)context)->import, name, domain, error);
}

static void on_inherit(void *context)
{
    import_inherit(((struct job *)context)->import);
}

static void on_warning(void *context, const char *message)
{
    progress_clear(&((struct job *)context)->progress);
    command_say("warning: %s", message);
}

static void on_progress(void *context, uint64_t names)
{
    struct job *job = context;
    progress_show(&job->progress, "Writing", names, names,
                  job->sink.inherits ? 0 : job->sink.taken);
}

static void on_difference(void *context, enum import_difference difference, const struct name *name)
{
    static const char *const words[] = {
        [IMPORT_ADDED] = "add", [IMPORT_CHANGED] = "change", [IMPORT_FREED] = "free"};
    ((struct job *)context)->differences[difference]++;
    printf("%s %s\n", words[difference], name->text);
}

static bool read_files(struct job *job, struct error *error)
{
    for (size_t i = 0; i < job->command->operand_count; i++) {
        const char *path = job->command->operands[i];
        job->source = source_open(path, error);
        bool read =
            job->source && autodetect_read(job->source, source_title(path), &job->sink, error);
        source_close(job->source);
        if (!read || !sorted_lists_end_file(&job->guards.lists, source_title(path), error))
            return error_prefix(error, "%s", source_title(path));
    }
    return true;
}

static bool dry_run(struct job *job, struct error *error)
{
    struct import_counts counts;
    progress_clear(&job->progress);
    if (!import_compare(job->import, job->guards.as_of, on_difference, job, &counts, error) ||
        !import_guards_check_counts(&job->guards, &counts, error))
        return false;
    printf("%s: %" PRIu64 " would be added, %" PRIu64 " changed and %" PRIu64
           " freed; nothing was written\n",
           name_string(&job->command->rules.zone), job->differences[IMPORT_ADDED],
           job->differences[IMPORT_CHANGED], job->differences[IMPORT_FREED]);
    return true;
}

static bool run_import(struct job *job, struct error *error)
{
    static const char *const kinds[] = {[STORE_REGISTRATIONS] = "",
                                        [STORE_RESERVED_LIST] = "reserved ",
                                        [STORE_PREMIUM_LIST] = "premium "};
    const struct sink_rules *rules = &job->command->rules;
    char buffer[STORE_MAX_ORIGIN];
    struct writer origin = writer_on(buffer, sizeof buffer);
    if (job->sink.deposits > 0)
        escrow_chain_write(&job->sink.chain, &origin);
    struct import_counts counts;
    if (!import_stage(job->import, job->guards.as_of, on_progress, job, &counts, error) ||
        !import_guards_check_counts(&job->guards, &counts, error) ||
        !import_commit(job->import, writer_string(&origin), error))
        return false;

    progress_clear(&job->progress);
    printf("%s: imported %" PRIu64 " %sname%s", name_string(&rules->zone), counts.imported,
           kinds[rules->layer], command_plural(counts.imported));
    if (counts.imported_reserved > 0 && rules->layer == STORE_REGISTRATIONS)
        printf(" (%" PRIu64 " reserved)", counts.imported_reserved);
    if (counts.changes_kept > 0)
        printf(" and kept %" PRIu64 " %slive change%s", counts.changes_kept,
               job->guards.undated ? "" : "newer ", command_plural(counts.changes_kept));
    printf("; it had %" PRIu64 "; %" PRIu64 " %s\n", counts.before, counts.freed,
           rules->layer == STORE_PREMIUM_LIST ? "removed" : "freed");
    return import_guards_tell_of_gap(&job->guards, job->store, error);
}

static bool choose_time(struct job *job, struct error *error)
{
    if (job->command->as_of_is_guess)
        sink_warn(&job->sink, "--as-of " LOCAL_TIME_WARNING);
    if (!import_guards_choose_time(&job->guards, job->command->as_of, error))
        return false;
    if (job->guards.undated)
        import_set_undated(job->import);
    return true;
}

static bool run(struct job *job, const char *directory, enum store_mode mode, struct error *error)
{
    const struct command *command = job->command;
    const struct sink_rules *rules = &command->rules;
    job->store = command_open(directory, mode, error);
    if (job->store)
        job->import = import_begin(job->store, &rules->zone, rules->layer, error);
    if (job->import)
        import_observe_holes(job->import, sorted_lists_see_hole, &job->guards.lists);
    /* The zone is looked at only now, when no other import can change it any more. */
    bool done = job->import && import_guards_look_at_zone(&job->guards, job->store, error) &&
                (!rules->sponsors || import_keep_sponsors(job->import, error)) &&
                read_files(job, error) && choose_time(job, error) &&
                (rules->dry_run ? dry_run : run_import)(job, error);
    progress_clear(&job->progress);
    import_free(job->import);
    sorted_lists_free(&job->guards.lists);
    map_guard_close(job->store);
    return done;
}

static bool is_dots(const char *entry)
{
    return strcmp(entry, ".") == 0 || strcmp(entry, "..") == 0;
}

static bool holds_nothing(const char *path)
{
    DIR *directory = opendir(path);
    if (!directory)
        return errno == ENOENT;
    const struct dirent *entry = readdir(directory);
    while (entry && is_dots(entry->d_name))
        entry = readdir(directory);
    bool empty = !entry;
    closedir(directory);
    return empty;
}

/* A dry run before there is a database compares with an empty one, which is then thrown away. */
static bool run_on_scratch(struct job *job, struct error *error)
{
    const char *parent = getenv("TMPDIR");
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/dchk-db-XXXXXX", parent && *parent ? parent : "/tmp");
    if (!mkdtemp(path))
        return error_system(error, "cannot make %s", path);
    bool done = run(job, path, STORE_CREATE, error);
    DIR *directory = opendir(path);
    if (directory) {
        for (const struct dirent *entry; (entry = readdir(directory));)
            if (!is_dots(entry->d_name))
                unlinkat(dirfd(directory), entry->d_name, 0);
        closedir(directory);
    }
    rmdir(path);
    return done;
}

static utc_t time_written(const struct command *command)
{
    utc_t newest = UTC_NONE;
    for (size_t i = 0; i < command->operand_count; i++) {
        const char *path = command->operands[i];
        struct stat file;
        if ((strcmp(path, "-") == 0 ? fstat(STDIN_FILENO, &file) : stat(path, &file)) != 0 ||
            !S_ISREG(file.st_mode) || file.st_mtime < 0 || file.st_mtime > UINT32_MAX)
            return clock_utc();
        newest = utc_later(newest, file.st_mtime * UTC_SECOND + file.st_mtim.tv_nsec / 1000);
    }
    return newest;
}

bool command_import(const struct command *command, struct error *error)
{
    static const struct sink_target target = {on_add, on_remove, on_nndn, on_inherit, on_warning};
    /* A mistyped name should not cost the reading of the files before it. */
    for (size_t i = 0; i < command->operand_count; i++)
        if (strcmp(command->operands[i], "-") != 0 && access(command->operands[i], R_OK) != 0)
            return error_system(error, "%s: cannot open", command->operands[i]);
    if (command->rules.layer == STORE_IDN_TABLES)
        return import_tables(command, error);

    struct job job = {
        .command = command,
        .sink = {.target = &target,
                 .context = &job,
                 .rules = &command->rules,
                 .input_options = &command->input_options},
        .guards = {.sink = &job.sink,
                   .started = clock_utc(),
                   .limits = &command->limits,
                   .lists = {.zone = &command->rules.zone},
                   .written = time_written(command)},
    };
    progress_init(&job.progress, stderr);
    if (!command->rules.dry_run)
        return run(&job, command->database, STORE_CREATE, error);
    return holds_nothing(command->database) ? run_on_scratch(&job, error)
                                            : run(&job, command->database, STORE_READ, error);
}
