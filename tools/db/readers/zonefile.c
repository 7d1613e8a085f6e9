#include "tools/db/readers/zonefile.h"

#include <ldns/ldns.h>

/*
 * ldns reads the records. Its reader of whole files is not used: that takes a relative $ORIGIN for
 * an absolute one, and lets an unclosed bracket swallow the records that follow.
 */
struct zonefile {
    struct sink *sink;
    ldns_rdf *origin;
    ldns_rdf *owner; /* of the last record */
    struct name apex;
    struct name last;      /* the last delegation */
    bool relative_targets; /* some NS record has named its server without a final dot */
    struct domain domain;
    struct line line; /* the first of the entry, but `unterminated` as its last */
    struct writer entry;
    char buffer[LINES_MAX_LENGTH + 2];
};

static struct text take_word(struct text *rest)
{
    *rest = text_trim(*rest);
    struct text word = {rest->data, 0};
    while (word.length < rest->length && !text_is_blank(rest->data[word.length]))
        word.length++;
    *rest = text_after(*rest, word.length);
    return word;
}

static bool ends_in_dot(struct text text)
{
    return text.length > 0 && text.data[text.length - 1] == '.';
}

static bool is_type(struct text word)
{
    char name[16];
    snprintf(name, sizeof name, "%.*s", TEXT_ARGS(word));
    return ldns_get_rr_type_by_name(name) != 0;
}

bool zonefile_starts_with(struct text line)
{
    struct text owner = take_word(&line);
    if (text_equal_nocase(owner, TEXT("$ORIGIN")) || text_equal_nocase(owner, TEXT("$TTL")) ||
        text_equal_nocase(owner, TEXT("$INCLUDE")))
        return true;
    bool has_class = text_equal_nocase(owner, TEXT("IN"));
    bool marked = ends_in_dot(owner) || text_equal(owner, TEXT("@"));
    for (int i = 0; i < 3; i++) {
        struct text word = take_word(&line);
        if (text_equal_nocase(word, TEXT("IN")))
            has_class = true;
        else if (word.length > 0 && text_is_digit(word.data[0]))
            marked = true;
        else /* "Names in a zone" is a title, and "domain ns status" a header. */
            return line.length > 0 &&
                   (text_equal_nocase(word, TEXT("SOA")) ||
                    ((marked || has_class) && text_equal_nocase(word, TEXT("NS"))) ||
                    (marked && has_class && is_type(word)));
    }
    return false;
}

/* Appends a line to the entry, less its comment and brackets. */
static bool append_line(struct writer *entry, struct text line, bool *bracketed,
                        struct error *error)
{
    bool quoted = false;
    for (size_t i = 0; i < line.length && (quoted || line.data[i] != ';'); i++) {
        char c = line.data[i];
        if (c == '\\' && i + 1 < line.length) {
            writer_bytes(entry, line.data + i++, 2);
            continue;
        }
        quoted ^= c == '"';
        if (!quoted && (c == '(' || c == ')')) {
            if (*bracketed == (c == '('))
                return error_set(error, "the brackets do not pair up");
            *bracketed = c == '(';
            c = ' ';
        }
        writer_byte(entry, (uint8_t)c);
    }
    writer_byte(entry, ' ');
    if (entry->overflow)
        return error_set(error, "the record is longer than the limit of %d bytes",
                         LINES_MAX_LENGTH);
    return !quoted || error_set(error, "a quote is not closed");
}

static enum lines_result read_entry(struct zonefile *file, struct lines *lines, struct error *error)
{
    file->entry = writer_on(file->buffer, sizeof file->buffer - 1);
    bool bracketed = false;
    enum lines_result outcome = lines_next(lines, &file->line, error);
    for (struct line line = file->line; outcome == LINES_READ;) {
        if (!append_line(&file->entry, line.text, &bracketed, error))
            return LINES_BAD;
        file->line.unterminated = line.unterminated;
        file->line.guessed |= line.guessed;
        if (!bracketed)
            break;
        outcome = lines_next(lines, &line, error);
    }
    if (outcome == LINES_END && bracketed) {
        error_set(error, "a bracket is never closed; is the file cut short?");
        return LINES_BAD;
    }
    while (file->entry.length > 0 && text_is_blank(file->buffer[file->entry.length - 1]))
        file->entry.length--;
    return outcome;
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
    struct text directive = take_word(&rest);
    if (text_equal_nocase(directive, TEXT("$TTL")))
        return true;
    if (!text_equal_nocase(directive, TEXT("$ORIGIN")))
        return error_set(error,
                         "%s is not followed, and names would be missing; flatten the file first, "
                         "with named-compilezone or a zone transfer",
                         error_quote(directive).text);
    struct text origin = take_word(&rest);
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
    bool absolute = ends_in_dot(writer_written(&file->entry));
    if (!absolute && file->line.unterminated && !file->relative_targets && file->last.length > 0)
        return error_set(error, "the file seems cut short: its last record has no final dot and no "
                                "line end; fetch it again, or end the line if it is whole");
    file->relative_targets |= !absolute;
    return true;
}

static bool take_record(struct zonefile *file, const ldns_rr *record, struct error *error)
{
    ldns_rr_type type = ldns_rr_get_type(record);
    if (type == 0)
        return error_set(error, "the record has no type, or an unknown one");
    if (type != LDNS_RR_TYPE_NS && type != LDNS_RR_TYPE_SOA)
        return true;

    char buffer[2 * LDNS_MAX_DOMAINLEN];
    struct writer writer = writer_on(buffer, sizeof buffer);
    struct text owner = owner_text(record, &writer);
    if (owner.data[0] == '_' || text_starts_with(owner, TEXT("*."))) /* a service, a wildcard */
        return true;
    struct name name;
    if (!sink_parse_name(owner, &name, error))
        return false;
    if (file->line.guessed && name_is_idn(&name) && !memmem(owner.data, owner.length, "xn--", 4))
        return error_set(error, "the name is not UTF-8; give the file's encoding with --encoding");
    if (type == LDNS_RR_TYPE_SOA) {
        file->apex = name;
        return true;
    }
    if (!check_ending(file, error))
        return false;
    if (name_equal(&name, &file->apex) || name_equal(&name, &file->last))
        return true;
    file->last = name;
    domain_init(&file->domain);
    return sink_add(file->sink, &name, &file->domain, error);
}

/*
 * RFC 1035 section 5.1 lets the class stand before the TTL, and ldns does not. IN is its default.
 */
static void blank_early_class(struct zonefile *file)
{
    struct text rest = writer_written(&file->entry);
    if (!text_is_blank(rest.data[0]))
        take_word(&rest);
    struct text word = take_word(&rest);
    struct text next = take_word(&rest);
    if (text_equal_nocase(word, TEXT("IN")) && next.length > 0 && text_is_digit(next.data[0]))
        memset(file->buffer + (word.data - file->buffer), ' ', word.length);
}

static bool read_record(struct zonefile *file, struct error *error)
{
    blank_early_class(file);
    ldns_rr *record = NULL;
    file->buffer[file->entry.length] = '\0';
    ldns_status status = ldns_rr_new_frm_str(&record, file->buffer, 0, file->origin, &file->owner);
    if (status != LDNS_STATUS_OK)
        return error_set(error, "%s is not a record: %s",
                         sink_quote(file->sink, writer_written(&file->entry)).text,
                         ldns_get_errorstr_by_id(status));
    bool taken = take_record(file, record, error);
    ldns_rr_free(record);
    return taken;
}

static bool read_entries(struct zonefile *file, struct lines *lines, struct error *error)
{
    for (;;) {
        enum lines_result outcome = read_entry(file, lines, error);
        struct text entry = writer_written(&file->entry);
        if (outcome == LINES_END)
            return true;
        if (outcome == LINES_READ && entry.length == 0)
            continue;
        file->sink->file.unterminated = file->line.unterminated;
        if (outcome != LINES_READ ||
            !(entry.data[0] == '$' ? read_directive(file, entry, error) : read_record(file, error)))
            return lines_blame(file->line.number, error);
    }
}

bool zonefile_read(struct lines *lines, struct sink *sink, struct error *error)
{
    struct zonefile *file = calloc(1, sizeof *file);
    if (!file)
        return error_set(error, "out of memory");
    file->sink = sink;
    file->apex = sink->rules->zone;
    bool read = set_origin(file, text_of(name_string(&file->apex)), error) &&
                read_entries(file, lines, error);
    if (read && sink->file.taken > 0)
        sink_warn(sink, "a zone file lacks names that are registered but not delegated, and they "
                        "would be called free; give a list of them as another FILE");
    ldns_rdf_deep_free(file->origin);
    ldns_rdf_deep_free(file->owner);
    free(file);
    return read;
}
