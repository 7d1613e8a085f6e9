#include "tools/db/command.h"

#include "store/map_guard.h"
#include "tools/db/json_output.h"
#include "tools/db/readers/status_list.h"

/* What the database says of one name. Policy and max-age are the server's, so never "available". */
struct verdict {
    struct name name;
    const struct store_zone *zone; /* or NULL */
    const char *result;
    bool taken;
    struct domain domain;
};

static bool judge(struct store *store, struct verdict *verdict, struct error *error)
{
    domain_init(&verdict->domain);
    verdict->zone = store_zone_of(store, &verdict->name);
    verdict->taken = false;
    verdict->result = "outside";
    if (!verdict->zone)
        return true;
    enum store_result finding = STORE_ABOVE_A_NAME;
    if (!name_equal(&verdict->name, &verdict->zone->name))
        finding = store_lookup(store, verdict->zone, &verdict->name, &verdict->domain, error);
    if (finding == STORE_ABSENT && store_has_zone_below(store, &verdict->name))
        finding = STORE_ABOVE_A_NAME;
    if (finding == STORE_ABOVE_A_NAME)
        domain_init_reserved(&verdict->domain, TEXT(""));
    if (finding == STORE_ABSENT)
        domain_init(&verdict->domain);
    verdict->taken = finding != STORE_ABSENT;
    verdict->result = !verdict->taken                        ? "absent"
                      : domain_is_reserved(&verdict->domain) ? "reserved"
                                                             : "registered";
    return finding != STORE_FAILED;
}

static void print_field(struct text label, struct text value)
{
    char buffer[16384];
    struct writer printable = writer_on(buffer, sizeof buffer);
    writer_printable(&printable, value);
    if (value.length > 0)
        printf("  %-10.*s %s\n", TEXT_ARGS(label), writer_string(&printable));
}

static void print_text(const struct verdict *verdict)
{
    const struct domain *domain = &verdict->domain;
    char unicode[NAME_MAX_UNICODE];
    printf("%s: %s\n", name_string(&verdict->name), verdict->result);
    print_field(TEXT("unicode"), name_to_unicode(&verdict->name, unicode));
    for (size_t i = 0; i < domain->status_count; i++)
        print_field(TEXT("status"), status_word(&domain->statuses[i]));
    print_field(TEXT("reason"), status_list_reason(domain));
    for (enum domain_time time = 0; time < DOMAIN_TIMES; time++)
        if (domain->times[time] != UTC_NONE)
            print_field(domain_time_names[time].word,
                        text_of(command_time(domain->times[time]).text));
}

static bool print_json(const struct verdict *verdict, struct error *error)
{
    const struct domain *domain = &verdict->domain;
    json_t *statuses = json_array();
    for (size_t i = 0; i < domain->status_count; i++)
        json_array_append_new(statuses, json_output_text(status_word(&domain->statuses[i])));
    json_t *object = json_pack("{ss ss? ss so so}", "name", name_string(&verdict->name), "zone",
                               verdict->zone ? name_string(&verdict->zone->name) : NULL, "result",
                               verdict->result, "status", statuses, "reason",
                               json_output_text(status_list_reason(domain)));
    for (enum domain_time time = 0; time < DOMAIN_TIMES; time++)
        json_object_setn_new(object, domain_time_names[time].word.data,
                             domain_time_names[time].word.length,
                             json_output_time(domain->times[time]));
    return json_output_print(object, error);
}

static bool show_names(struct store *store, const struct command *command, struct error *error)
{
    bool all_taken = true;
    for (size_t i = 0; i < command->operand_count; i++) {
        struct verdict verdict;
        if (!sink_parse_name(text_of(command->operands[i]), &verdict.name, error) ||
            !judge(store, &verdict, error))
            return false;
        if (!command->json)
            print_text(&verdict);
        else if (!print_json(&verdict, error))
            return false;
        all_taken &= verdict.taken;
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
