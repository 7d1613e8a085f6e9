#include "tools/db/readers/escrow.h"

#include <inttypes.h>

#include "tools/db/readers/local_time.h"
#include "tools/db/readers/status_list.h"

#define RDE "urn:ietf:params:xml:ns:rde-1.0"
#define RDE_HEADER "urn:ietf:params:xml:ns:rdeHeader-1.0"
#define RDE_DOMAIN "urn:ietf:params:xml:ns:rdeDomain-1.0"
#define RDE_NNDN "urn:ietf:params:xml:ns:rdeNNDN-1.0"
#define CSV_DOMAIN "urn:ietf:params:xml:ns:csvDomain-1.0"
#define CSV_NNDN "urn:ietf:params:xml:ns:csvNNDN-1.0"

/* What the header says of the number of domains. */
struct count {
    bool stated;
    uint64_t number;
};

struct escrow {
    struct sink *sink;
    enum escrow_chain_type type;
    utc_t watermark;
    bool in_contents; /* or past them */
    uint64_t domains;
    uint64_t zone_domains;
    struct count whole; /* in the registry */
    struct count zone;  /* in the zone, where the header counts by `rcdn` */
    struct domain domain;
};

bool escrow_is_root(const xmlNode *element)
{
    return xml_is(element, RDE, "deposit");
}

static struct text content(struct xml_stream *stream, const xmlNode *element)
{
    return text_trim(xml_content(element, xml_stream_arena(stream)));
}

static struct text attribute(struct xml_stream *stream, const xmlNode *element, const char *name)
{
    struct text value = xml_attribute(element, NULL, name, xml_stream_arena(stream));
    return value.data ? text_trim(value) : TEXT("");
}

static bool read_time(struct xml_stream *stream, const xmlNode *element, utc_t *time,
                      struct error *error)
{
    struct text text = content(stream, element);
    return utc_parse(text, time) || error_set(error, "%.*s: %s is not a time",
                                              TEXT_ARGS(xml_name(element)), error_quote(text).text);
}

static bool read_watermark(struct escrow *escrow, struct xml_stream *stream, const xmlNode *element,
                           struct error *error)
{
    struct text text = content(stream, element);
    bool is_guess = false;
    if (!local_time_parse(text, LOCAL_TIME_EARLIER, &escrow->watermark, &is_guess))
        return error_set(error, "watermark: %s is not a time", error_quote(text).text);
    if (is_guess)
        sink_warn(escrow->sink, "the watermark " LOCAL_TIME_WARNING);
    return true;
}

static bool refuse_csv_model(struct text uri, struct error *error)
{
    return (!text_equal(uri, TEXT(CSV_DOMAIN)) && !text_equal(uri, TEXT(CSV_NNDN))) ||
           error_set(error, "the deposit is in the CSV model of RFC 9022, and only the XML model "
                            "is read; export that, or import the names as CSV with a header");
}

/* RFC 9022 sections 5.1.1.1 and 5.6.1.1. Only the object's own children count. */
static bool read_object(struct escrow *escrow, struct xml_stream *stream, bool is_domain,
                        struct error *error)
{
    const xmlNode *object = xml_stream_record(stream, error);
    if (!object)
        return false;
    const char *uri = is_domain ? RDE_DOMAIN : RDE_NNDN;
    struct domain *domain = &escrow->domain;
    struct name name = {0};
    domain_init(domain);
    bool read = is_domain || status_list_reserve(domain, error);
    for (const xmlNode *child = xml_first(object); child && read; child = xml_next(child)) {
        if (xml_is(child, uri, is_domain ? "name" : "aName"))
            read = name.length == 0 ? sink_parse_name(content(stream, child), &name, error)
                                    : error_set(error, "the object has two names");
        else if (xml_is(child, uri, "status") || xml_is(child, uri, "rgpStatus"))
            read = domain_add_word(domain, attribute(stream, child, "s")) ||
                   error_set(error, "the domain has too many statuses");
        else if (xml_is(child, uri, "nameState"))
            status_list_give_reason(domain, content(stream, child));
        else if (escrow->sink->rules->sponsors && xml_is(child, uri, "clID"))
            domain->registrar = content(stream, child);
        else if (xml_is(child, uri, "crDate"))
            read = read_time(stream, child, &domain->times[DOMAIN_CREATED], error);
        else if (xml_is(child, uri, "exDate"))
            read = read_time(stream, child, &domain->times[DOMAIN_EXPIRES], error);
    }
    if (!read)
        return false;
    if (name.length == 0)
        return error_set(error, "the object has no name");
    escrow->domains += is_domain;
    escrow->zone_domains += is_domain && name_is_below(&name, &escrow->sink->rules->zone);
    return (is_domain ? sink_add : sink_set_nndn)(escrow->sink, &name, domain, error);
}

static bool read_count(struct escrow *escrow, struct xml_stream *stream, const xmlNode *element,
                       struct error *error)
{
    struct text uri = attribute(stream, element, "uri");
    if (!text_equal(uri, TEXT(RDE_DOMAIN)))
        return refuse_csv_model(uri, error);
    struct text rcdn = attribute(stream, element, "rcdn");
    struct name part;
    if (attribute(stream, element, "registrarId").length > 0 ||
        (rcdn.length > 0 &&
         (name_parse(&part, rcdn) || !name_equal(&part, &escrow->sink->rules->zone))))
        return true;
    struct count *count = rcdn.length > 0 ? &escrow->zone : &escrow->whole;
    struct text number = content(stream, element);
    count->stated = true;
    return text_to_number(number, INT64_MAX, &count->number) ||
           error_set(error, "the count %s is not a number", error_quote(number).text);
}

static void check_tld(const struct escrow *escrow, struct text text)
{
    const struct name *zone = &escrow->sink->rules->zone;
    struct name tld;
    if (name_parse(&tld, text) || !(name_equal(zone, &tld) || name_is_below(zone, &tld)))
        sink_warn(escrow->sink, "the header's tld is %s, but the zone is %s",
                  error_quote(text).text, name_string(zone));
}

/* Section 5.9.1. */
static bool read_header(struct escrow *escrow, struct xml_stream *stream, struct error *error)
{
    const xmlNode *header = xml_stream_record(stream, error);
    if (!header)
        return false;
    for (const xmlNode *child = xml_first(header); child; child = xml_next(child)) {
        if (xml_is(child, RDE_HEADER, "tld"))
            check_tld(escrow, content(stream, child));
        if (xml_is(child, RDE_HEADER, "count") && !read_count(escrow, stream, child, error))
            return false;
        if (xml_is(child, RDE_HEADER, "registrar") || xml_is(child, RDE_HEADER, "reseller") ||
            xml_is(child, RDE_HEADER, "ppsp")) {
            error_set(error, "the deposit is not a registry's, so it lacks other sponsors' names");
            if (!sink_doubt(escrow->sink, error))
                return false;
        }
    }
    return true;
}

static bool visit_content(void *context, struct xml_stream *stream, struct error *error)
{
    const xmlNode *element = xml_stream_element(stream);
    if (xml_is(element, RDE_DOMAIN, "domain"))
        return read_object(context, stream, true, error);
    if (xml_is(element, RDE_NNDN, "NNDN"))
        return read_object(context, stream, false, error);
    if (xml_is(element, RDE_HEADER, "header"))
        return read_header(context, stream, error);
    return refuse_csv_model(xml_namespace(element), error);
}

static bool visit_deleted_name(void *context, struct xml_stream *stream, struct error *error)
{
    struct escrow *escrow = context;
    const xmlNode *element = xml_stream_record(stream, error);
    if (!element)
        return false;
    bool is_domain = xml_is(element, RDE_DOMAIN, "name");
    if (!is_domain && !xml_is(element, RDE_NNDN, "aName"))
        return true;
    struct name name;
    return sink_parse_name(content(stream, element), &name, error) &&
           (is_domain ? sink_remove(escrow->sink, &name, error)
                      : sink_set_nndn(escrow->sink, &name, NULL, error));
}

static bool visit_delete(void *context, struct xml_stream *stream, struct error *error)
{
    const xmlNode *element = xml_stream_element(stream);
    if (xml_is(element, RDE_DOMAIN, "delete") || xml_is(element, RDE_NNDN, "delete"))
        return xml_stream_walk(stream, visit_deleted_name, context, error);
    return refuse_csv_model(xml_namespace(element), error);
}

static bool visit_part(void *context, struct xml_stream *stream, struct error *error)
{
    struct escrow *escrow = context;
    const xmlNode *element = xml_stream_element(stream);
    if (xml_is(element, RDE, "watermark")) {
        element = xml_stream_record(stream, error);
        return element && read_watermark(escrow, stream, element, error);
    }
    if (xml_is(element, RDE, "contents")) {
        escrow->in_contents = true;
        return xml_stream_walk(stream, visit_content, escrow, error);
    }
    /* RFC 8909 section 5.2: deletes are applied first, and ignored in a full deposit. */
    if (!xml_is(element, RDE, "deletes") || escrow->type == ESCROW_CHAIN_FULL)
        return true;
    if (escrow->in_contents)
        return error_set(error, "<deletes> must come before <contents>");
    return xml_stream_walk(stream, visit_delete, escrow, error);
}

static bool join_chain(struct escrow *escrow, struct xml_stream *stream, struct error *error)
{
    struct sink *sink = escrow->sink;
    const xmlNode *root = xml_stream_element(stream);
    struct text type = attribute(stream, root, "type");
    if (text_equal(type, TEXT("DIFF")))
        escrow->type = ESCROW_CHAIN_DIFF;
    else if (text_equal(type, TEXT("INCR")))
        escrow->type = ESCROW_CHAIN_INCR;
    else if (!text_equal(type, TEXT("FULL")))
        return error_set(error, "the deposit's type %s is not FULL, DIFF or INCR",
                         error_quote(type).text);
    if (escrow->type == ESCROW_CHAIN_FULL && sink->deposits > sink->full_deposits)
        return error_set(error, "a FULL deposit must come before those that change it");

    struct escrow_chain_deposit deposit = {escrow->type, attribute(stream, root, "id"),
                                           attribute(stream, root, "prevId")};
    if (!escrow_chain_extend(&sink->chain, &deposit, error))
        return false;
    sink->file.holds_changes = escrow->type != ESCROW_CHAIN_FULL;
    if (sink->file.holds_changes && sink->deposits == 0) {
        sink->inherits = true;
        sink->target->inherit(sink->context);
    }
    return true;
}

static bool check_watermark(const struct escrow *escrow, struct error *error)
{
    struct sink *sink = escrow->sink;
    if (escrow->watermark == UTC_NONE)
        return error_set(error, "the deposit has no watermark");
    if (sink->deposits > 0 && escrow->type != ESCROW_CHAIN_FULL &&
        escrow->watermark < sink->watermark)
        return error_set(error, "the deposit is older than the one before it; give them in order");
    /* Several full deposits make data that is only as new as the oldest. */
    if (sink->deposits == 0 || escrow->type != ESCROW_CHAIN_FULL ||
        escrow->watermark < sink->watermark)
        sink->watermark = escrow->watermark;
    return true;
}

static bool check_count(const struct escrow *escrow, struct error *error)
{
    struct sink *sink = escrow->sink;
    const struct count *count = escrow->whole.stated ? &escrow->whole : &escrow->zone;
    uint64_t found = escrow->whole.stated ? escrow->domains : escrow->zone_domains;
    /* The count of a DIFF or an INCR is the total afterwards, which only the store can tell. */
    sink->has_total = escrow->type != ESCROW_CHAIN_FULL && count->stated;
    sink->total = count->number;
    if (!count->stated)
        error_set(error, "no header counts the deposit's domains, so it may not be whole");
    else if (escrow->type == ESCROW_CHAIN_FULL && count->number != found)
        error_set(error,
                  "the header's count is %" PRIu64 " domains, but the deposit holds %" PRIu64,
                  count->number, found);
    else
        return true;
    return sink_doubt(sink, error);
}

bool escrow_read(struct xml_stream *stream, struct sink *sink, struct error *error)
{
    struct escrow escrow = {.sink = sink, .type = ESCROW_CHAIN_FULL, .watermark = UTC_NONE};
    if (!join_chain(&escrow, stream, error) ||
        !xml_stream_walk(stream, visit_part, &escrow, error) || !xml_stream_finish(stream, error) ||
        !check_watermark(&escrow, error) || !check_count(&escrow, error))
        return false;
    sink->deposits++;
    sink->full_deposits += escrow.type == ESCROW_CHAIN_FULL;
    return true;
}
