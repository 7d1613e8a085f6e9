#include "tools/db/readers/zonefile.h"

#include <ldns/ldns.h>

#include "common/input/pasted.h"
#include "tools/db/readers/zone_entry.h"
#include "tools/db/readers/zone_owners.h"

/*
 * ldns reads the records. Its reader of whole files is not used: that takes a relative $ORIGIN for
 * an absolute one, and lets an unclosed bracket swallow the records that follow.
 */
struct zonefile {
    struct sink *sink;
    ldns_rdf *origin;
    ldns_rdf *owner;       /* of the last record */
    bool relative_targets; /* some NS record has named its server without a final dot */
    bool has_soa;
    bool ends_in_soa; /* the last record is a second SOA */
    struct zone_owners owners;
    struct zone_entry entry;
};

static bool ends_in_dot(struct text text)
{
    return text.length > 0 && text.data[text.length - 1] == '.';
}

static ldns_rr_type type_of(struct text word)
{
    char name[16];
    snprintf(name, sizeof name, "%.*s", TEXT_ARGS(word));
    return ldns_get_rr_type_by_name(name);
}

/* New types come faster than releases of ldns. They are written in capitals. */
static bool is_new_type(struct text word)
{
    for (size_t i = 0; i < word.length; i++)
        if (text_lower(word.data[i]) == word.data[i] &&
            (i == 0 || !(text_is_digit(word.data[i]) || word.data[i] == '-')))
            return false;
    return word.length > 1 && type_of(word) == 0;
}

bool zonefile_starts_with(struct text line)
{
    if (text_starts_with(text_trim(line), TEXT(";")))
        return zone_entry_is_from_dig(line);
    struct text owner = zone_entry_word(&line);
    if (text_equal_nocase(owner, TEXT("$ORIGIN")) || text_equal_nocase(owner, TEXT("$TTL")) ||
        text_equal_nocase(owner, TEXT("$INCLUDE")))
        return true;
    bool has_class = text_equal_nocase(owner, TEXT("IN"));
    bool marked = ends_in_dot(owner) || text_equal(owner, TEXT("@"));
    for (int i = 0; i < 3; i++) {
        struct text word = zone_entry_word(&line);
        if (text_equal_nocase(word, TEXT("IN")))
            has_class = true;
        else if (word.length > 0 && text_is_digit(word.data[0]))
            marked = true;
        else /* "Names in a zone" is a title, and "domain ns status" a header. */
            return line.length > 0 &&
                   (text_equal_nocase(word, TEXT("SOA")) ||
                    ((marked || has_class) && text_equal_nocase(word, TEXT("NS"))) ||
                    (marked && has_class && (type_of(word) != 0 || is_new_type(word))));
    }
    return false;
}

static bool set_origin(struct zonefile *file, struct text text, struct error *error)
{
    char string[4 * LDNS_MAX_DOMAINLEN];
    snprintf(string, sizeof string, "%.*s", TEXT_ARGS(text));
    ldns_rdf *origin = ldns_dname_new_frm_str(string);
    bool valid = origin && (!file->origin || ldns_dname_str_absolute(string) ||
                            ldns_dname_cat(origin, file->origin) == LDNS_STATUS_OK);
    if (!valid || ldns_rdf_size(origin) > LDNS_MAX_DOMAINLEN) {
        ldns_rdf_deep_free(origin);
        return error_set(error, "the origin %s is not a domain name", error_quote(text).text);
    }
    ldns_rdf_deep_free(file->origin);
    file->origin = origin;
    return true;
}

static bool read_directive(struct zonefile *file, struct text rest, struct error *error)
{
    struct text directive = zone_entry_word(&rest);
    if (text_equal_nocase(directive, TEXT("$TTL")))
        return true;
    if (!text_equal_nocase(directive, TEXT("$ORIGIN")))
        return error_set(error,
                         "%s is not followed, and names would be missing; flatten the file first, "
                         "with named-compilezone or a zone transfer",
                         error_quote(directive).text);
    struct text origin = zone_entry_word(&rest);
    /* By the RFC this would be example.example, which nobody means. */
    struct name name;
    const struct name *zone = &file->sink->rules->zone;
    if (!ends_in_dot(origin) && !name_parse(&name, origin) &&
        (name_equal(&name, zone) || (zone->length > 0 && name_is_below(&name, zone))))
        return error_set(error, "the origin %s lacks its final dot", error_quote(origin).text);
    return set_origin(file, origin, error);
}

/* The owner's labels with dots between them, and nothing escaped. */
static struct text owner_text(const ldns_rr *record, struct writer *writer)
{
    const uint8_t *wire = ldns_rdf_data(ldns_rr_owner(record));
    size_t size = ldns_rdf_size(ldns_rr_owner(record));
    for (size_t at = 0; at < size && wire[at] > 0 && at + wire[at] < size; at += wire[at] + 1U) {
        if (memchr(wire + at + 1, '.', wire[at]))
            writer_byte(writer, '\\'); /* so that it reads as no name, rather than as another */
        writer_bytes(writer, wire + at + 1, wire[at]);
        writer_byte(writer, '.');
    }
    return writer->length > 0 ? writer_written(writer) : TEXT(".");
}

static bool check_ending(struct zonefile *file, struct error *error)
{
    bool absolute = ends_in_dot(writer_written(&file->entry.text));
    if (!absolute && file->entry.line.unterminated && !file->relative_targets &&
        file->owners.last.length > 0)
        return error_set(error, "the file seems truncated: its last record has no final dot and no "
                                "line end; fetch it again, or end the line if it is whole");
    file->relative_targets |= !absolute;
    return true;
}

/* RFC 5155 section 3: the owner is a hash. */
static bool is_of_nsec3(const ldns_rr *record)
{
    ldns_rr_type type = ldns_rr_get_type(record);
    if (type == LDNS_RR_TYPE_RRSIG && ldns_rr_rd_count(record) > 0 &&
        ldns_rdf_size(ldns_rr_rdf(record, 0)) == sizeof(uint16_t))
        type = ldns_rdf2rr_type(ldns_rr_rdf(record, 0));
    return type == LDNS_RR_TYPE_NSEC3;
}

/* The labels after any that is a service's or a wildcard: _dmarc.a.example belongs to a.example. */
static struct text host_part(struct text owner)
{
    for (struct text rest = owner; rest.length > 0;) {
        struct text label = text_split(&rest, '.');
        if (text_starts_with(label, TEXT("_")) || text_equal(label, TEXT("*")))
            owner = rest.length > 0 ? rest : TEXT(".");
    }
    return owner;
}

/* Whether the owner is written as a name of the zone, which a missing dot turns into another. */
static bool lacks_dot(const struct zonefile *file, struct name *meant)
{
    struct text rest = writer_written(&file->entry.text);
    struct text written = text_is_blank(rest.data[0]) ? TEXT(".") : zone_entry_word(&rest);
    const struct name *zone = &file->sink->rules->zone;
    return !ends_in_dot(written) && zone->length > 0 && !name_parse(meant, written) &&
           name_is_below(meant, zone);
}

static bool take_record(struct zonefile *file, const ldns_rr *record, struct error *error)
{
    ldns_rr_type type = ldns_rr_get_type(record);
    if (type == 0)
        return error_set(error, "the record has no type");
    file->ends_in_soa = file->has_soa && type == LDNS_RR_TYPE_SOA;
    file->has_soa |= type == LDNS_RR_TYPE_SOA;
    if (is_of_nsec3(record))
        return true;

    char buffer[2 * LDNS_MAX_DOMAINLEN];
    struct writer writer = writer_on(buffer, sizeof buffer);
    struct text whole = owner_text(record, &writer);
    struct text owner = host_part(whole);
    bool delegates = type == LDNS_RR_TYPE_NS && owner.length == whole.length;
    struct name name;
    /* A host may have any label, and then the name above it is in use. */
    while (!pasted_name_parse(&name, owner, error)) {
        if (delegates || !text_is_ascii(owner) || (uint8_t)owner.data[0] < ' ' ||
            !memchr(owner.data, '.', owner.length - 1))
            return error_prefix(error, "%s is not a domain name", error_quote(owner).text);
        text_split(&owner, '.');
    }
    if (file->entry.line.guessed && !text_is_ascii(owner))
        return error_set(error, "the name is not UTF-8; give the file's encoding with --encoding");
    const struct name *zone = &file->sink->rules->zone;
    if (type == LDNS_RR_TYPE_SOA)
        return name_equal(&name, zone) ||
               error_set(error,
                         "the SOA is at %s, not at the zone %s; check --zone, and that names "
                         "have their final dots",
                         name_string(&name), name_string(zone));
    struct name meant;
    if (lacks_dot(file, &meant)) {
        if (delegates)
            return error_set(error, "the owner %s lacks its final dot", meant.text);
        zone_owners_add_other(&file->owners, &meant);
    }
    if (delegates)
        return check_ending(file, error) && zone_owners_add_delegation(&file->owners, &name, error);
    zone_owners_add_other(&file->owners, &name);
    return true;
}

static bool is_class(struct text word)
{
    return text_equal_nocase(word, TEXT("IN")) || text_equal_nocase(word, TEXT("ANY"));
}

/* Takes the TTL, the class and the type off *rest, and returns the type. */
static struct text take_type(struct text *rest)
{
    struct text word = zone_entry_word(rest);
    while (word.length > 0 && (text_is_digit(word.data[0]) || is_class(word)))
        word = zone_entry_word(rest);
    return word;
}

/* Rewrites what ldns would refuse. False for a TSIG, which is no record of the zone. */
static bool adapt(struct zone_entry *entry)
{
    struct text rest = writer_written(&entry->text);
    bool has_owner = !text_is_blank(rest.data[0]);
    if (has_owner)
        zone_entry_word(&rest);
    /* RFC 1035 section 5.1 lets the class stand before the TTL. IN is the default of ldns. */
    struct text after = rest;
    struct text first = zone_entry_word(&after);
    struct text second = zone_entry_word(&after);
    if (is_class(first) && second.length > 0 && text_is_digit(second.data[0]))
        memset(entry->buffer + (first.data - entry->buffer), ' ', first.length);

    struct text type = take_type(&rest);
    if (text_equal_nocase(type, TEXT("TSIG")))
        return false;
    if (text_equal(type, TEXT("NS")) || rest.length == 0 || !is_new_type(type))
        return true;
    /* Unless it is an indented owner in capitals, give it a private type (RFC 3597 section 5). */
    ldns_rr_type next = type_of(take_type(&rest));
    if (has_owner || next == 0 || next >= LDNS_RR_TYPE_CDS) {
        entry->text.length = (size_t)(type.data - entry->buffer);
        WRITER_LITERAL(&entry->text, "TYPE65280 \\# 1 00");
    }
    return true;
}

static bool read_record(struct zonefile *file, struct error *error)
{
    struct zone_entry *entry = &file->entry;
    if (!adapt(entry))
        return true;
    ldns_rr *record = NULL;
    entry->buffer[entry->text.length] = '\0';
    ldns_status status = ldns_rr_new_frm_str(&record, entry->buffer, 0, file->origin, &file->owner);
    if (status != LDNS_STATUS_OK)
        return error_set(error, "%s is not a record: %s",
                         sink_quote(file->sink, writer_written(&entry->text)).text,
                         ldns_get_errorstr_by_id(status));
    bool taken = take_record(file, record, error);
    ldns_rr_free(record);
    return taken;
}

static bool read_entries(struct zonefile *file, struct lines *lines, struct error *error)
{
    const struct zone_entry *entry = &file->entry;
    for (enum lines_result result;
         (result = zone_entry_next(&file->entry, lines, error)) != LINES_END;) {
        struct text text = writer_written(&entry->text);
        if (result == LINES_READ && text.length == 0)
            continue;
        file->sink->file.unterminated = entry->line.unterminated;
        if (result != LINES_READ ||
            !(text.data[0] == '$' ? read_directive(file, text, error) : read_record(file, error)))
            return lines_blame(entry->line.number, error);
    }
    /* RFC 5936 section 2.2: a transfer ends in the SOA again. */
    return !entry->is_transfer || file->ends_in_soa || (file->has_soa && entry->is_summed_up) ||
           error_set(error, "the zone transfer failed or is truncated: it does not end in the SOA");
}

bool zonefile_read(struct lines *lines, struct sink *sink, struct error *error)
{
    struct zonefile *file = calloc(1, sizeof *file);
    if (!file)
        return error_set(error, "out of memory");
    file->sink = sink;
    bool read = zone_owners_init(&file->owners, sink, error) &&
                set_origin(file, text_of(name_string(&sink->rules->zone)), error) &&
                read_entries(file, lines, error) && zone_owners_finish(&file->owners, error);
    if (read && sink->file.taken > 0)
        sink_warn(sink, "a zone file lacks names that are registered but not delegated, and they "
                        "would be called free; give a list of them as another FILE");
    ldns_rdf_deep_free(file->origin);
    ldns_rdf_deep_free(file->owner);
    zone_owners_deinit(&file->owners);
    free(file);
    return read;
}
