#include "tools/db/command.h"

#include <inttypes.h>

#include "common/clock.h"
#include "common/input/lines.h"
#include "common/progress.h"
#include "store/change.h"
#include "store/map_guard.h"
#include "tools/db/lost_puts.h"
#include "tools/db/notices.h"
#include "tools/db/readers/change_json.h"
#include "tools/db/readers/csv/split.h"

struct session {
    struct store *store;
    const char *title;
    struct source *source;
    struct progress progress;
    size_t grouped; /* changes in the open group; there is none if this is 0 */
    uint64_t outcomes[CHANGE_APPLIED + 1];
    bool told_of_key;
    bool told_of_old_put;
    struct lost_puts gaps;
    struct change_json update;
    struct notices notices;
};

static void print_notices(struct session *session)
{
    if (session->notices.length > 0)
        progress_clear(&session->progress);
    notices_print(&session->notices);
}

static bool end_group(struct session *session, struct error *error)
{
    if (session->grouped == 0)
        return true;
    session->grouped = 0;
    if (!change_commit(session->store, error))
        return false;
    progress_show(&session->progress, "Applying", session->outcomes[CHANGE_APPLIED],
                  source_position(session->source), source_size(session->source));
    return true;
}

static bool join_group(struct session *session, struct error *error)
{
    if (session->grouped == 0 && store_is_replaced(session->store))
        return error_set(error, "the database has been replaced or removed; start apply again");
    if (session->grouped == 0 && !change_begin(session->store, error))
        return false;
    session->grouped++;
    return true;
}

/* CHANGE_APPLIED if the heartbeat may go ahead. */
static enum change_result vet_heartbeat(struct session *session, struct error *error)
{
    if (session->gaps.count == 0)
        return CHANGE_APPLIED;
    if (!end_group(session, error) || !store_read_begin(session->store, error))
        return CHANGE_FAILED;
    const struct name *zone = &session->update.name;
    const struct gap *gap = lost_puts_find(&session->gaps, session->store, zone);
    store_read_end(session->store);
    if (!gap)
        return CHANGE_APPLIED;
    error_set(error,
              "the heartbeat is held back, since line %" PRIu64 " may have been a name of %s; "
              "import the zone, or mend that line and start apply again",
              gap->line, name_string(zone));
    return CHANGE_REFUSED;
}

static enum change_result make_change(struct session *session, struct error *error)
{
    const struct change_json *update = &session->update;
    enum change_result vetted =
        update->op == CHANGE_JSON_HEARTBEAT ? vet_heartbeat(session, error) : CHANGE_APPLIED;
    if (vetted != CHANGE_APPLIED)
        return vetted;
    if (!join_group(session, error))
        return CHANGE_FAILED;
    if (update->op == CHANGE_JSON_PUT)
        return change_put(session->store, &update->name, &update->domain, update->time, error);
    if (update->op == CHANGE_JSON_DELETE)
        return change_delete(session->store, &update->name, update->time, error);
    return change_heartbeat(session->store, &update->name, update->time, error);
}

static void report(struct session *session, const char *kind, uint64_t line, const char *message)
{
    notices_add(&session->notices, "%s%s: line %" PRIu64 ": %s", kind, session->title, line,
                message);
}

static void note_gap(struct session *session, uint64_t line, const struct name *name)
{
    struct gap gap = {.line = line, .time = clock_utc()};
    /* A bare label names no zone, so it could belong to any. */
    if (name && memchr(name->text, '.', name->length))
        gap.name = *name;
    lost_puts_add(&session->gaps, &gap);
}

static enum change_result take_line(struct session *session, const struct line *line,
                                    struct error *error)
{
    struct change_json *update = &session->update;
    enum change_result outcome =
        change_json_parse(update, line->text, error) ? make_change(session, error) : CHANGE_REFUSED;
    if (outcome == CHANGE_REFUSED && update->op != CHANGE_JSON_DELETE &&
        update->op != CHANGE_JSON_HEARTBEAT)
        note_gap(session, line->number, &update->name);
    if (outcome == CHANGE_APPLIED && update->op == CHANGE_JSON_PUT)
        lost_puts_close(&session->gaps, &update->name);
    if (outcome == CHANGE_OUTDATED && update->op == CHANGE_JSON_PUT && !session->told_of_old_put) {
        report(session, "warning: ", line->number,
               "this put is older than the name's last change or the zone's import, so it has no "
               "effect; if the imported file was older still, import it again with --as-of");
        session->told_of_old_put = true;
    }
    if (update->unknown_key && !session->told_of_key) {
        struct error warning;
        error_set(&warning, "the key %s is unknown; such keys are passed over",
                  error_quote(text_of(update->unknown_key)).text);
        report(session, "warning: ", line->number, warning.message);
        session->told_of_key = true;
    }
    change_json_deinit(update);
    return outcome;
}

static bool take_lines(struct session *session, struct lines *lines, struct error *error)
{
    for (;;) {
        /* Never wait for input with changes in hand, or with the write lock. */
        if ((session->grouped == CHANGE_MAX_GROUP || notices_is_full(&session->notices) ||
             !lines_ready(lines)) &&
            !end_group(session, error))
            return false;
        if (session->grouped == 0)
            print_notices(session);
        struct line line;
        enum lines_result read = lines_next(lines, &line, error);
        if (read == LINES_END)
            return end_group(session, error);
        if (read == LINES_FAILED)
            return lines_blame(line.number, error);
        if (read == LINES_READ && (line.text = csv_row_trim(line.text)).length == 0)
            continue;

        enum change_result outcome = CHANGE_REFUSED;
        if (read == LINES_READ)
            outcome = take_line(session, &line, error);
        else
            note_gap(session, line.number, NULL);
        if (outcome == CHANGE_FAILED)
            return lines_blame(line.number, error);
        if (outcome == CHANGE_REFUSED)
            report(session, "", line.number, error->message);
        session->outcomes[outcome]++;
    }
}

static bool apply(struct session *session, const char *path, struct error *error)
{
    session->source = source_open(path, error);
    struct lines *lines = session->source ? lines_new(session->source, "UTF-8", error) : NULL;
    bool done = lines && take_lines(session, lines, error);
    if (session->grouped > 0)
        change_abort(session->store);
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
    bool done = session.store && apply(&session, path, error);
    map_guard_close(session.store);
    if (!done)
        return false;
    uint64_t refused = session.outcomes[CHANGE_REFUSED];
    printf("%" PRIu64 " applied, %" PRIu64 " outdated, %" PRIu64 " refused\n",
           session.outcomes[CHANGE_APPLIED], session.outcomes[CHANGE_OUTDATED], refused);
    return refused == 0 || error_set(error, "%s: %" PRIu64 " line%s refused", session.title,
                                     refused, refused == 1 ? " was" : "s were");
}
