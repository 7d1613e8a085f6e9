#include "client/settings.h"

#include <stdlib.h>

#include "common/clock.h"
#include "proto/lwz.h"

#define DNS_PORT 53
#define MAX_WINDOW 1024
#define MIN_PACKET 1000 /* holds any one name, with any authority, undeflated */
#define IPV6_HEADER 40

void settings_init(struct settings *settings)
{
    *settings = (struct settings){
        .resolution = TARGET_BOTTOM,
        /* Four tries, at 0, 1, 3 and 7 seconds, and an end well within ten. */
        .timeout = 9 * CLOCK_SECOND,
        /* RFC 4993 section 4. Its 1500 octets leave out the IP header, and would fragment. */
        .retransmit = CLOCK_SECOND,
        .window = 1,
        .packet_size = LWZ_SAFE_PACKET - IPV6_HEADER,
    };
}

void settings_deinit(struct settings *settings)
{
    free(settings->zones);
}

static bool read_name(struct text value, struct name *name, struct error *error)
{
    const char *problem = name_parse(name, value);
    return !problem ||
           error_set(error, "%s is not a domain name: %s", error_quote(value).text, problem);
}

static bool read_time(struct text value, int64_t least, int64_t *time, struct error *error)
{
    return (clock_parse_duration(value, CLOCK_SECOND, time) && *time >= least) ||
           error_set(error, "%s is not a length of time such as 5s or 250ms",
                     error_quote(value).text);
}

static bool read_number(struct text value, size_t least, size_t most, size_t *number,
                        struct error *error)
{
    uint64_t read = 0;
    if (!text_to_number(value, most, &read) || read < least)
        return error_set(error, "%s is not a number from %zu to %zu", error_quote(value).text,
                         least, most);
    *number = read;
    return true;
}

static bool read_switch(struct text value, bool *on, struct error *error)
{
    *on = text_equal(value, TEXT("yes"));
    return *on || text_equal(value, TEXT("no")) ||
           error_set(error, "%s is neither yes nor no", error_quote(value).text);
}

static bool apply(struct settings *to, struct text option, struct text value, struct error *error)
{
    if (text_equal(option, TEXT("server")))
        return to->has_server = target_parse(value, &to->server, error);
    if (text_equal(option, TEXT("authority")))
        return to->has_authority = read_name(value, &to->authority, error);
    if (text_equal(option, TEXT("resolver")))
        return to->has_resolver = address_parse(value, DNS_PORT, &to->resolver, error);
    if (text_equal(option, TEXT("resolution")))
        return target_parse_method(value, &to->resolution, error);
    if (text_equal(option, TEXT("timeout")))
        return read_time(value, CLOCK_MILLISECOND, &to->timeout, error);
    if (text_equal(option, TEXT("deadline")))
        return read_time(value, 0, &to->deadline, error);
    if (text_equal(option, TEXT("retransmit")))
        return read_time(value, CLOCK_MILLISECOND, &to->retransmit, error);
    if (text_equal(option, TEXT("window")))
        return read_number(value, 1, MAX_WINDOW, &to->window, error);
    if (text_equal(option, TEXT("packet-size")))
        return read_number(value, MIN_PACKET, LWZ_MAX_PACKET, &to->packet_size, error);
    if (text_equal(option, TEXT("uris")))
        return read_switch(value, &to->uris, error);
    if (text_equal(option, TEXT("only-zones")))
        return read_switch(value, &to->only_zones, error);
    if (text_equal(option, TEXT("as-of")))
        return read_switch(value, &to->as_of, error);
    if (text_equal(option, TEXT("pace")))
        return read_switch(value, &to->pace, error);
    return error_set(error, "there is no option %s", error_quote(option).text);
}

bool settings_set(struct settings *settings, struct text option, struct text value,
                  struct error *error)
{
    struct settings changed = *settings;
    if (!apply(&changed, option, value, error))
        return false;
    *settings = changed;
    return true;
}

bool settings_add_zone(struct settings *settings, struct text zone, const char *server,
                       struct error *error)
{
    struct settings_zone added = {.has_server = server != NULL};
    if (!read_name(zone, &added.name, error) ||
        (server && !target_parse(text_of(server), &added.server, error)))
        return false;
    for (size_t i = 0; i < settings->zone_count; i++)
        if (name_equal(&settings->zones[i].name, &added.name))
            return error_set(error, "the zone %s is given twice", name_string(&added.name));

    struct settings_zone *zones =
        reallocarray(settings->zones, settings->zone_count + 1, sizeof *zones);
    if (!zones)
        return error_set(error, "out of memory");
    zones[settings->zone_count++] = added;
    settings->zones = zones;
    return true;
}

const struct settings_zone *settings_zone_of(const struct settings *settings,
                                             const struct name *name)
{
    const struct settings_zone *longest = NULL;
    size_t least_length = 0;
    for (size_t i = 0; i < settings->zone_count; i++) {
        const struct settings_zone *zone = &settings->zones[i];
        if (zone->name.length >= least_length &&
            (name_is_below(name, &zone->name) || name_equal(name, &zone->name))) {
            longest = zone;
            least_length = zone->name.length;
        }
    }
    return longest;
}
