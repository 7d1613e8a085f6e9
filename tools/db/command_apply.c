#include "tools/db/command.h"

#include <inttypes.h>

#include "common/input/lines.h"
#include "common/input/pasted.h"
#include "common/progress.h"
#include "store/change.h"
#include "store/fold.h"
#include "store/map_guard.h"
#include "tools/db/notices.h"
#include "tools/db/readers/change_json.h"
#include "tools/db/readers/local_time.h"

/* Each is given once. */
enum warning {
    WARNING_UNKNOWN_KEY,
    WARNING_OLD_PUT,
    WARNING_LOCAL_TIME,
    WARNING_IN_GAP,
    WARNING_FOLD,
    WARNINGS
};

struct session {
    struct store *store;
    struct fold *fold;
    const char *title;
    struct source *source;
    struct progress progress;
    size_t grouped; /* changes in the open group; there is none if this is 0 */
    uint64_t results[CHANGE_APPLIED + 1];
    bool has_warned[WARNINGS];
    bool has_lost_line; /* in the open group; a run of such lines makes one gap */
    struct change_json update;
    struct notices notices;
};

static void print_notices(struct session *session)
{
    if (session->notices.length > 0)
        progress_clear(&session->progress);
    notices_print(&session->notices);
}

static bool record_gap(struct session *session, struct error *error)
{
    const bool has_lost_line = session->has_lost_line;
    session->has_lost_line = false;
    return !has_lost_line || change_lost(session->store, error);
}

static bool end_group(struct session *session, struct error *error)
{
    if (session->grouped == 0)
        return true;
    if (!record_gap(session, error))
        return false;
    session->grouped = 0;
    if (!change_commit(session->store, error))
        return false;
    progress_show(&session->progress, "Applying", session->results[CHANGE_APPLIED],
                  source_position(session->source), source_size(session->source));
    return true;
}

static bool join_group(struct session *session, struct error *error)
{
    if (session->grouped == 0 && !change_begin(session->store, error))
        return false;
    session->grouped++;
    return true;
}

static enum change_result make_change(struct session *session, struct error *error)
{
    const struct change_json *update = &session->update;
    if (!join_group(session, error))
        return CHANGE_FAILED;
    if (update->op == CHANGE_JSON_PUT)
        return change_put(session->store, &update->name, &update->domain, update->time, error);
    if (update->op == CHANGE_JSON_DELETE)
        return change_delete(session->store, &update->name, update->time, error);
    if (!record_gap(session, error))
        return CHANGE_FAILED;
    return change_heartbeat(session->store, &update->name, update->time, update->since, error);
}

static void report(struct session *session, const char *kind, uint64_t line, const char *message)
{
    notices_add(&session->notices, "%s%s: line %" PRIu64 ": %s", kind, session->title, line,
                message);
}

static void warn_once(struct session *session, enum warning warning, uint64_t line,
                      const char *message)
{
    if (!session->has_warned[warning])
        report(session, "warning: ", line, message);
    session->has_warned[warning] = true;
}

/*
 * These two are for a line that is refused and may have been a put. Each adds what it has done to
 * the error.
 */
static enum change_result lose_line(struct session *session, struct error *error)
{
    const struct error cause = *error;
    if (!join_group(session, error))
        return CHANGE_FAILED;
    session->has_lost_line = true;
    error_set(error, "%s; it may have been a put, so every zone now has a gap: see dchk-db status",
              cause.message);
    return CHANGE_REFUSED;
}

static enum change_result take_name_alone(struct session *session, struct error *error)
{
    const struct change_json *update = &session->update;
    const struct error cause = *error;
    enum change_result result =
        join_group(session, error)
            ? change_put(session->store, &update->name, NULL, update->time, error)
            : CHANGE_FAILED;
    if (result == CHANGE_FAILED)
        return CHANGE_FAILED;
    *error = cause;
    if (result == CHANGE_APPLIED)
        error_set(error, "%s; %s counts as registered all the same", cause.message,
                  update->name.text);
    return CHANGE_REFUSED;
}

static enum change_result take_update(struct session *session, struct text line,
                                      struct error *error)
{
    struct change_json *update = &session->update;
    const bool is_read = change_json_parse(update, line, error);
    enum change_result result = is_read ? make_change(session, error) : CHANGE_REFUSED;
    if (result != CHANGE_REFUSED || update->op == CHANGE_JSON_DELETE ||
        update->op == CHANGE_JSON_HEARTBEAT)
        return result;
    /* A bare label names no zone, so it could belong to any. */
    if (!memchr(update->name.text, '.', update->name.length))
        return lose_line(session, error);
    return is_read ? result : take_name_alone(session, error);
}

static enum change_result take_line(struct session *session, const struct line *line,
                                    struct error *error)
{
    struct change_json *update = &session->update;
    enum change_result result = take_update(session, line->text, error);
    /* It is no fault of this line, and a feed that stopped for it would lose more changes. */
    if (result == CHANGE_IN_GAP) {
        warn_once(session, WARNING_IN_GAP, line->number, error->message);
        result = CHANGE_OUTDATED;
    }
    if (result == CHANGE_OUTDATED && update->op == CHANGE_JSON_PUT)
        warn_once(session, WARNING_OLD_PUT, line->number,
                  "this put is older than the name's last change or the zone's import, so it has "
                  "no effect");
    if (update->time_is_guess)
        warn_once(session, WARNING_LOCAL_TIME, line->number, "the time " LOCAL_TIME_WARNING);
    if (update->unknown_key) {
        struct error warning;
        error_set(&warning, "the key %s is unknown; such keys are ignored",
                  error_quote(text_of(update->unknown_key)).text);
        warn_once(session, WARNING_UNKNOWN_KEY, line->number, warning.message);
    }
    change_json_deinit(update);
    return result;
}

/* The rest of the input is lost, but what came before it counts. */
static bool give_up(struct session *session, uint64_t line, struct error *error)
{
    struct error failure;
    if (lose_line(session, error) == CHANGE_REFUSED && !end_group(session, &failure))
        *error = failure;
    return lines_blame(line, error);
}

/* The changes are stored whatever becomes of a fold, so its failure stops nothing. */
static void warn_of_fold(struct session *session, const struct error *error)
{
    if (!session->has_warned[WARNING_FOLD])
        notices_add(&session->notices, "warning: %s", error->message);
    session->has_warned[WARNING_FOLD] = true;
}

/* One step after each group, and more while no input is waiting. */
static void fold_changes(struct session *session, const struct lines *lines)
{
    struct error error;
    do {
        if (!fold_step(session->fold, &error))
            warn_of_fold(session, &error);
    } while (fold_is_busy(session->fold) && !lines_ready(lines) &&
             !source_is_ready(session->source));
}

static bool take_lines(struct session *session, struct lines *lines, struct error *error)
{
    for (;;) {
        /* Never wait for input with changes in hand, or with the write lock. */
        if ((session->grouped == CHANGE_MAX_GROUP || notices_is_full(&session->notices) ||
             !lines_ready(lines)) &&
            !end_group(session, error))
            return false;
        if (session->grouped == 0) {
            fold_changes(session, lines);
            print_notices(session);
        }
        struct line line;
        enum lines_result read = lines_next(lines, &line, error);
        if (read == LINES_END)
            return end_group(session, error);
        if (read == LINES_FAILED)
            return give_up(session, line.number, error);
        if (read == LINES_READ && (line.text = pasted_trim(line.text)).length == 0)
            continue;

        enum change_result result =
            read == LINES_READ ? take_line(session, &line, error) : lose_line(session, error);
        if (result == CHANGE_FAILED)
            return lines_blame(line.number, error);
        if (result == CHANGE_REFUSED)
            report(session, "", line.number, error->message);
        session->results[result]++;
    }
}

static bool apply(struct session *session, const char *path, struct error *error)
{
    session->source = source_open(path, error);
    struct lines *lines = session->source ? lines_new(session->source, "UTF-8", error) : NULL;
    bool done = lines && take_lines(session, lines, error);
    if (session->grouped > 0)
        change_abort(session->store);
    struct error failure;
    if (done && !fold_finish(session->fold, &failure))
        warn_of_fold(session, &failure);
    progress_clear(&session->progress);
    print_notices(session);
    lines_free(lines);
    source_close(session->source);
    return done || error_prefix(error, "%s", session->title);
}

bool command_apply(const struct command *command, struct error *error)
{
    const char *path = command->operand_count > 0 ? command->operands[0] : "-";
    struct session session = {.title = source_title(path)};
    progress_init(&session.progress, stderr);
    session.store = command_open(command->database, STORE_CREATE, error);
    session.fold = session.store ? fold_new(session.store, command->fold_after, error) : NULL;
    bool done = session.fold && apply(&session, path, error);
    fold_free(session.fold);
    map_guard_close(session.store);
    if (!done)
        return false;
    uint64_t refused = session.results[CHANGE_REFUSED];
    printf("%" PRIu64 " applied, %" PRIu64 " outdated, %" PRIu64 " refused\n",
           session.results[CHANGE_APPLIED], session.results[CHANGE_OUTDATED], refused);
    return refused == 0 || error_set(error, "%s: %" PRIu64 " line%s refused", session.title,
                                     refused, refused == 1 ? " was" : "s were");
}
