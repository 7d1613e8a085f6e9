#include "tools/db/command.h"

#include "lookup/variants.h"
#include "store/map_guard.h"
#include "store/sponsor.h"
#include "store/variant_search.h"
#include "tools/db/json_output.h"
#include "tools/db/readers/status_list.h"

/* What the database says of one name. Policy and max-age are the server's, so never "available". */
struct stored_name {
    struct name name;
    const struct store_zone *zone; /* or NULL */
    const char *result;
    bool taken;
    struct domain domain;
    struct text premium;
    struct sponsor sponsor;
};

static bool look_up(struct store *store, struct stored_name *stored, struct error *error)
{
    domain_init(&stored->domain);
    stored->zone = store_zone_of(store, &stored->name);
    stored->taken = false;
    stored->premium = TEXT("");
    stored->sponsor = (struct sponsor){0};
    stored->result = "outside";
    if (!stored->zone)
        return true;
    enum store_result result = STORE_ABOVE_A_NAME;
    if (!name_equal(&stored->name, &stored->zone->name)) {
        if (!store_premium(store, stored->zone, &stored->name, &stored->premium, error) ||
            !store_sponsor(store, stored->zone, &stored->name, &stored->sponsor, error))
            return false;
        result = store_lookup(store, stored->zone, &stored->name, &stored->domain, error);
    }
    if (result == STORE_ABSENT && stored->zone->has_idn_tables) {
        result = variant_search(store, stored->zone, variants_compile, &stored->name,
                                &stored->domain, error);
        domain_init_reserved(&stored->domain, TEXT(VARIANTS_REASON));
    }
    if (result == STORE_ABSENT && store_has_zone_below(store, &stored->name))
        result = STORE_ABOVE_A_NAME;
    if (result == STORE_ABOVE_A_NAME)
        domain_init_reserved(&stored->domain, TEXT(""));
    if (result == STORE_ABSENT)
        domain_init(&stored->domain);
    stored->taken = result != STORE_ABSENT;
    stored->result = !stored->taken                        ? "absent"
                     : domain_is_reserved(&stored->domain) ? "reserved"
                                                           : "registered";
    return result != STORE_FAILED;
}

static void print_field(struct text label, struct text value)
{
    char buffer[16384];
    struct writer printable = writer_on(buffer, sizeof buffer);
    writer_printable(&printable, value);
    if (value.length > 0)
        printf("  %-10.*s %s\n", TEXT_ARGS(label), writer_string(&printable));
}

static void print_text(const struct stored_name *stored)
{
    const struct domain *domain = &stored->domain;
    char unicode[NAME_MAX_UNICODE];
    printf("%s: %s\n", name_string(&stored->name), stored->result);
    print_field(TEXT("unicode"), name_to_unicode(&stored->name, unicode));
    for (size_t i = 0; i < domain->status_count; i++)
        print_field(TEXT("status"), status_word(&domain->statuses[i]));
    print_field(TEXT("reason"), status_list_reason(domain));
    print_field(TEXT("premium"), stored->premium);
    print_field(TEXT("registrar"), text_of(stored->sponsor.registrar));
    print_field(TEXT("authinfo"), text_of(stored->sponsor.has_authinfo ? "set" : ""));
    for (enum domain_time time = 0; time < DOMAIN_TIMES; time++)
        if (domain->times[time] != UTC_NONE)
            print_field(domain_time_names[time].word,
                        text_of(command_time(domain->times[time]).text));
}

static bool print_json(const struct stored_name *stored, struct error *error)
{
    const struct domain *domain = &stored->domain;
    json_t *statuses = json_array();
    for (size_t i = 0; i < domain->status_count; i++)
        json_array_append_new(statuses, json_output_text(status_word(&domain->statuses[i])));
    json_t *object =
        json_pack("{ss ss? ss so so}", "name", name_string(&stored->name), "zone",
                  stored->zone ? name_string(&stored->zone->name) : NULL, "result", stored->result,
                  "status", statuses, "reason", json_output_text(status_list_reason(domain)));
    for (enum domain_time time = 0; time < DOMAIN_TIMES; time++)
        json_object_setn_new(object, domain_time_names[time].word.data,
                             domain_time_names[time].word.length,
                             json_output_time(domain->times[time]));
    if (stored->premium.length > 0)
        json_object_set_new(object, "premium", json_output_text(stored->premium));
    if (stored->zone && stored->zone->has_sponsors) {
        json_object_set_new(object, "registrar",
                            json_output_text(text_of(stored->sponsor.registrar)));
        json_object_set_new(object, "has_authinfo", json_boolean(stored->sponsor.has_authinfo));
    }
    return json_output_print(object, error);
}

static bool show_names(struct store *store, const struct command *command, struct error *error)
{
    bool all_taken = true;
    for (size_t i = 0; i < command->operand_count; i++) {
        struct stored_name stored;
        if (!sink_parse_name(text_of(command->operands[i]), &stored.name, error) ||
            !look_up(store, &stored, error))
            return false;
        if (!command->json)
            print_text(&stored);
        else if (!print_json(&stored, error))
            return false;
        all_taken &= stored.taken;
    }
    error->message[0] = '\0';
    return all_taken;
}

bool command_get(const struct command *command, struct error *error)
{
    struct store *store = command_open(command->database, STORE_READ, error);
    bool done = store && store_read_begin(store, error);
    if (done) {
        done = show_names(store, command, error);
        store_read_end(store);
    }
    map_guard_close(store);
    return done;
}
