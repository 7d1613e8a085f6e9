#include "tools/db/import_guards.h"

#include <inttypes.h>

#include "common/clock.h"
#include "store/stamp.h"
#include "store/zone_history.h"
#include "tools/db/command.h"

#define MOST_LOST_PERCENT 10
#define ALWAYS_FREED 100 /* so many names may be freed, whatever their share */
#define LONGEST_TAIL 10  /* so many of a sorted file's last names may have gone together */

/* A file's time may lag a little behind the clock. */
#define FILE_TIME_SLACK UTC_SECOND

/* The longest zone wins, so a new one hides what the zone above it has there. */
static bool look_at_parent(const struct sink *sink, struct store *store, struct error *error)
{
    const struct name *zone = &sink->rules->zone;
    const struct store_zone *parent = store_zone_of(store, zone);
    struct domain domain;
    enum store_result result =
        parent ? store_lookup(store, parent, zone, &domain, error) : STORE_ABSENT;
    if (result == STORE_ABOVE_A_NAME)
        sink_warn(sink, "the zone %s has names under %s, which the new zone will hide",
                  name_string(&parent->name), zone->text);
    return result != STORE_FAILED;
}

static bool look_at_history(struct import_guards *guards, struct store *store,
                            const struct store_zone *zone, struct error *error)
{
    /* The other layers keep no history, and are seldom dated. */
    struct zone_history history = {.undated = guards->last, .needed = UTC_NONE};
    if (guards->sink->rules->layer == STORE_REGISTRATIONS &&
        !store_history(store, zone, &history, error))
        return false;
    guards->superseded = history.needed;
    if (zone_history_is_misdated(&history, guards->last, clock_utc()))
        guards->last = UTC_NONE;
    return true;
}

bool import_guards_look_at_zone(struct import_guards *guards, struct store *store,
                                struct error *error)
{
    struct sink *sink = guards->sink;
    if (!store_read_begin(store, error))
        return false;
    const struct store_zone *zone = store_zone_named(store, &sink->rules->zone);
    guards->last = guards->superseded = UTC_NONE;
    if (zone) {
        guards->last = store_layer_time(store, zone, sink->rules->layer);
        if (zone->has_sponsors && sink->rules->layer == STORE_REGISTRATIONS &&
            !sink->rules->sponsors)
            sink_warn(sink,
                      "the zone has sponsors, and a full import without --sponsors drops them");
        escrow_chain_read(&sink->chain, text_of(zone->origin));
    }
    bool seen =
        zone ? look_at_history(guards, store, zone, error) : look_at_parent(sink, store, error);
    store_read_end(store);
    return seen;
}

bool import_guards_choose_time(struct import_guards *guards, utc_t given, struct error *error)
{
    const struct sink *sink = guards->sink;
    const utc_t time = given == UTC_NONE && sink->deposits > 0 ? sink->watermark : given;
    if (time != UTC_NONE && !stamp_check(time, "the import", error))
        return false;
    if (time > guards->started)
        sink_warn(sink,
                  "the data is dated %s, which is in the future, so it counts as undated; "
                  "check the clocks",
                  command_time(time).text);
    guards->undated = time == UTC_NONE || time > guards->started;
    guards->as_of = guards->undated ? guards->started : time;
    /* A file's time does not tell how new its data is, but it does tell how old it is at least. */
    if (guards->undated &&
        guards->written + FILE_TIME_SLACK < utc_earlier(guards->superseded, guards->last))
        guards->as_of = utc_earlier(guards->written, guards->started);
    /* Two times from one clock can be compared, even if ours is behind it. */
    if (time >= guards->last)
        guards->as_of = utc_later(guards->as_of, guards->last);
    if (guards->as_of >= guards->last)
        return true;
    error_set(error, "the data is as of %s, which is older than the last import's %s",
              command_time(time != UTC_NONE ? time : guards->as_of).text,
              command_time(guards->last).text);
    return sink_doubt(sink, error);
}

static bool check_total(const struct sink *sink, const struct import_counts *counts,
                        struct error *error)
{
    uint64_t domains = counts->imported - counts->imported_reserved;
    if (!sink->has_total || sink->total == domains)
        return true;
    if (sink->chain.mixed) {
        sink_warn(sink, "the last deposit's count cannot be checked, since the zone's names are "
                        "not just those of the deposits");
        return true;
    }
    error_set(error, "the last deposit's count is %" PRIu64 " domains, but it leaves %" PRIu64,
              sink->total, domains);
    return sink_doubt(sink, error);
}

static bool check_expected(const struct import_guards *guards, const struct import_counts *counts,
                           struct error *error)
{
    if (!guards->limits->has_expected || guards->limits->expected == counts->imported)
        return true;
    error_set(error, "the import has %" PRIu64 " name%s, but --expect-names says %" PRIu64,
              counts->imported, command_plural(counts->imported), guards->limits->expected);
    return sink_doubt(guards->sink, error);
}

static bool check_max_freed(const struct import_guards *guards, const struct import_counts *counts,
                            struct error *error)
{
    const struct import_limits *limits = guards->limits;
    const uint64_t most = limits->max_freed_is_share
                              ? counts->before * limits->max_freed / IMPORT_LIMITS_WHOLE
                              : limits->max_freed;
    if (counts->freed <= most)
        return true;
    error_set(error,
              "the import would free %" PRIu64 " of %" PRIu64
              " names, and --max-freed allows %" PRIu64,
              counts->freed, counts->before, most);
    return sink_doubt(guards->sink, error);
}

static bool is_too_many(uint64_t lost, const struct import_counts *counts)
{
    return lost * 100 > counts->before * MOST_LOST_PERCENT;
}

static bool check_loss(const struct sink *sink, const struct import_counts *counts,
                       struct error *error)
{
    const char *layer = store_layer_name(sink->rules->layer);
    const char *zone = name_string(&sink->rules->zone);
    if (counts->after < counts->before && is_too_many(counts->before - counts->after, counts))
        error_set(error,
                  "the %s of %s would shrink by over %d%%, from %" PRIu64 " names to %" PRIu64
                  ", with %" PRIu64 " freed",
                  layer, zone, MOST_LOST_PERCENT, counts->before, counts->after, counts->freed);
    else if (counts->freed > ALWAYS_FREED && is_too_many(counts->freed, counts))
        error_set(error,
                  "the import would free %" PRIu64 " of the %" PRIu64 " names in the %s of %s, "
                  "which is over %d%%",
                  counts->freed, counts->before, layer, zone, MOST_LOST_PERCENT);
    else
        return true;
    return sink_doubt(sink, error);
}

static bool check_tail(const struct import_guards *guards, struct error *error)
{
    const struct sorted_lists *lists = &guards->lists;
    if (lists->missing <= LONGEST_TAIL)
        return true;
    error_set(error,
              "%s seems to be truncated: it is sorted and stops at %s, so the next %" PRIu64
              " names would be freed",
              lists->title, lists->stops_at.text, lists->missing);
    return sink_doubt(guards->sink, error);
}

static bool check_freed(const struct import_guards *guards, const struct import_counts *counts,
                        struct error *error)
{
    const struct sink *sink = guards->sink;
    if (counts->freed_is_least)
        sink_warn(sink,
                  "the names of the last import are damaged, so more may be freed than is counted");
    if (guards->limits->has_max_freed && !check_max_freed(guards, counts, error))
        return false;
    /* A deposit of changes names each deletion, and cannot be truncated unseen. */
    if (sink->inherits)
        return true;
    if (sink->open_ended && counts->after < counts->before)
        sink_warn(sink, "%s has no final line end and the zone shrinks; is the file whole?",
                  sink->open_ended);
    return (guards->limits->has_max_freed || check_loss(sink, counts, error)) &&
           (guards->limits->has_expected || sink->files == sink->deposits ||
            check_tail(guards, error));
}

bool import_guards_check_counts(const struct import_guards *guards,
                                const struct import_counts *counts, struct error *error)
{
    const struct sink *sink = guards->sink;
    if (!check_total(sink, counts, error) || !check_expected(guards, counts, error) ||
        !check_freed(guards, counts, error))
        return false;
    if (counts->puts_spared > 0)
        sink_warn(sink,
                  "%" PRIu64
                  " name%s added by dchk-db apply %s missing from this import and stay%s "
                  "registered, since the import is undated; give its time with --as-of",
                  counts->puts_spared, command_plural(counts->puts_spared),
                  counts->puts_spared == 1 ? "is" : "are", counts->puts_spared == 1 ? "s" : "");
    /* A column of something else, such as the TLD, has few distinct values. */
    if (sink->files == 1 && sink->deposits == 0 && counts->imported < sink->taken)
        sink_warn(sink, "%" PRIu64 " of the %" PRIu64 " names are repeats; the last of each counts",
                  sink->taken - counts->imported, sink->taken);
    return true;
}

bool import_guards_tell_of_gap(const struct import_guards *guards, struct store *store,
                               struct error *error)
{
    const struct name *name = &guards->sink->rules->zone;
    if (!store_read_begin(store, error))
        return false;
    const struct store_zone *zone = store_zone_named(store, name);
    const struct gap gap = zone ? zone->gap : (struct gap){0};
    store_read_end(store);
    if (gap.cause != GAP_NONE)
        sink_warn(guards->sink, "the zone %s has a gap, so it calls no name free: %s; %s",
                  name_string(name), gap_reason(&gap).text, gap_cure(&gap).text);
    return true;
}
