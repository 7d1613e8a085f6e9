#include "tools/db/command.h"

#include <inttypes.h>

#include "common/clock.h"
#include "store/fleet.h"
#include "store/maintenance.h"
#include "store/map_guard.h"
#include "tools/db/json_output.h"

static const char *const role_names[] = {
    [FLEET_ALONE] = "alone", [FLEET_SOURCE] = "source", [FLEET_NODE] = "node"};

struct overview {
    utc_t now;
    struct maintenance_facts facts;
    struct fleet_state fleet;
    const struct store_zone *zones;
    size_t count;
};

static int64_t seconds_since(utc_t time, utc_t now)
{
    return time < now ? (now - time) / UTC_SECOND : 0;
}

struct age {
    char text[32];
};

/* In its two largest units, as "2d 3h". */
static struct age age_of(utc_t time, utc_t now)
{
    struct age age = {"-"};
    if (time == UTC_NONE)
        return age;
    int64_t seconds = seconds_since(time, now);
    int64_t minutes = seconds / 60;
    int64_t hours = minutes / 60;
    if (hours >= 24)
        snprintf(age.text, sizeof age.text, "%" PRId64 "d %" PRId64 "h", hours / 24, hours % 24);
    else if (hours > 0)
        snprintf(age.text, sizeof age.text, "%" PRId64 "h %" PRId64 "m", hours, minutes % 60);
    else if (minutes > 0)
        snprintf(age.text, sizeof age.text, "%" PRId64 "m %" PRId64 "s", minutes, seconds % 60);
    else
        snprintf(age.text, sizeof age.text, "%" PRId64 "s", seconds);
    return age;
}

static void print_table(const struct overview *overview)
{
    int width = (int)strlen("ZONE");
    for (size_t i = 0; i < overview->count; i++)
        if (overview->zones[i].name.length > width)
            width = overview->zones[i].name.length;
    printf("%-*s %11s %9s %10s  %s\n", width, "ZONE", "NAMES", "RESERVED", "AGE", "IMPORTED");
    for (const struct store_zone *zone = overview->zones; zone < overview->zones + overview->count;
         zone++) {
        struct escrow_chain chain;
        escrow_chain_read(&chain, text_of(zone->origin));
        printf("%-*s %11" PRIu64 " %9" PRIu64 " %10s  %s%s%s", width, name_string(&zone->name),
               zone->names, zone->reserved, age_of(zone->complete, overview->now).text,
               zone->imported == UTC_NONE ? "never" : command_time(zone->imported).text,
               chain.last_id[0] ? ", deposit " : "", chain.last_id);
        if (zone->premium > 0)
            printf(", %" PRIu64 " premium", zone->premium);
        printf("%s%s\n", zone->has_idn_tables ? ", IDN tables" : "",
               zone->has_sponsors ? ", sponsors" : "");
    }
    for (const struct store_zone *zone = overview->zones; zone < overview->zones + overview->count;
         zone++)
        if (zone->gap.cause != GAP_NONE)
            printf("\nThe zone %s has a gap: %s.\nTo close it, %s.\n", name_string(&zone->name),
                   gap_reason(&zone->gap).text, gap_cure(&zone->gap).text);
    printf("\nFormat %" PRIu32 ", %.1f MB\n", overview->facts.format,
           (double)overview->facts.file_bytes / 1e6);
    const struct fleet_state *fleet = &overview->fleet;
    if (fleet->role != FLEET_ALONE)
        printf("Fleet %s: position %" PRIu64 ", backlog %" PRIu64 ", lag %s\n",
               role_names[fleet->role], fleet->position, fleet->backlog,
               age_of(fleet->synced, overview->now).text);
}

static json_t *gap_as_json(const struct gap *gap)
{
    if (gap->cause == GAP_NONE)
        return json_null();
    const bool has_end = gap->cause != GAP_MISSED && gap->until != GAP_OPEN_ENDED;
    return json_pack("{ss ss ss so ss?}", "cause", gap_cause_name(gap->cause), "reason",
                     gap_reason(gap).text, "cure", gap_cure(gap).text, "until",
                     json_output_time(has_end ? gap->until : UTC_NONE), "below",
                     gap->scope.length > 0 ? gap->scope.text : NULL);
}

static json_t *zone_as_json(const struct store_zone *zone, utc_t now)
{
    struct escrow_chain chain;
    escrow_chain_read(&chain, text_of(zone->origin));
    return json_pack(
        "{ss sI sI so so so so ss? so sI sb sb}", "zone", name_string(&zone->name), "names",
        (json_int_t)zone->names, "reserved", (json_int_t)zone->reserved, "age_seconds",
        zone->complete == UTC_NONE ? json_null() : json_integer(seconds_since(zone->complete, now)),
        "complete", json_output_time(zone->complete), "imported", json_output_time(zone->imported),
        "reserved_imported", json_output_time(zone->reserved_imported), "deposit",
        chain.last_id[0] ? chain.last_id : NULL, "gap", gap_as_json(&zone->gap), "premium",
        (json_int_t)zone->premium, "idn_tables", zone->has_idn_tables, "sponsors",
        zone->has_sponsors);
}

static json_t *fleet_as_json(const struct fleet_state *fleet, utc_t now)
{
    json_t *lag = json_null();
    if (fleet->synced != UTC_NONE)
        lag = json_real(fleet->synced < now ? (double)(now - fleet->synced) / UTC_SECOND : 0);
    return json_pack("{ss sI sI so so}", "role", role_names[fleet->role], "position",
                     (json_int_t)fleet->position, "backlog", (json_int_t)fleet->backlog, "synced",
                     json_output_time(fleet->synced), "lag_seconds", lag);
}

static bool print_json(const struct overview *overview, struct error *error)
{
    json_t *zones = json_array();
    for (size_t i = 0; i < overview->count; i++) {
        if (json_array_append_new(zones, zone_as_json(&overview->zones[i], overview->now)) != 0) {
            json_decref(zones);
            return error_set(error, "out of memory");
        }
    }
    return json_output_print(json_pack("{sI sI so so}", "format",
                                       (json_int_t)overview->facts.format, "file_bytes",
                                       (json_int_t)overview->facts.file_bytes, "zones", zones,
                                       "fleet", fleet_as_json(&overview->fleet, overview->now)),
                             error);
}

static bool show(struct store *store, bool json, struct error *error)
{
    struct overview overview;
    if (!maintenance_facts(store, &overview.facts, error) || !store_read_begin(store, error))
        return false;
    overview.now = clock_utc();
    overview.zones = store_zones(store, &overview.count);
    bool shown = store_fleet_state(store, &overview.fleet, error);
    if (shown && json)
        shown = print_json(&overview, error);
    else if (shown)
        print_table(&overview);
    store_read_end(store);
    return shown;
}

bool command_status(const struct command *command, struct error *error)
{
    struct store *store = command_open(command->database, STORE_READ, error);
    bool shown = store && show(store, command->json, error);
    map_guard_close(store);
    return shown;
}
