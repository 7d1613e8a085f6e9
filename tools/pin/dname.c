#include "tools/pin/dname.h"

#include "proto/name.h"

static bool refuse(struct text text, const char *reason, struct error *error)
{
    return error_set(error, "%s is not a domain name: %s", error_quote(text).text, reason);
}

/* Returns NULL, or why the labels cannot be written. */
static const char *write_labels(struct writer *wire, struct text labels)
{
    while (labels.length > 0) {
        const struct text label = text_split(&labels, '.');
        if (label.length == 0 || label.length > NAME_MAX_LABEL)
            return "a label must have 1 to 63 characters";
        writer_byte(wire, (uint8_t)label.length);
        for (size_t i = 0; i < label.length; i++) {
            if (label.data[i] <= ' ' || label.data[i] > '~' || label.data[i] == '\\')
                return "it has a character that names cannot have";
            writer_byte(wire, (uint8_t)text_lower(label.data[i]));
        }
    }
    return NULL;
}

/* The first `literal` bytes of the text are whole labels that are taken as they are. */
static bool parse(struct dname *name, struct text text, size_t literal, struct error *error)
{
    struct name rest = {0};
    const char *fault = NULL;
    if (literal == 0 || literal < text.length)
        fault = name_parse(&rest, text_after(text, literal));
    if (!fault && literal > 0 && literal < text.length && rest.length == 0)
        fault = "a label is empty";
    struct writer wire = writer_on(name->wire, sizeof name->wire);
    if (fault || (fault = write_labels(&wire, (struct text){text.data, literal})) ||
        (fault = write_labels(&wire, name_text(&rest))))
        return refuse(text, fault, error);
    writer_byte(&wire, 0);
    name->length = (uint8_t)wire.length;
    return !wire.overflow || refuse(text, "it is longer than 253 characters", error);
}

bool dname_parse_zone(struct dname *name, struct text text, struct error *error)
{
    return parse(name, text, 0, error);
}

bool dname_parse(struct dname *name, struct text text, struct error *error)
{
    text = text_trim(text);
    size_t literal = 0;
    for (struct text rest = text; rest.length > 0;) {
        const struct text label = text_split(&rest, '.');
        if (memchr(label.data, '_', label.length) || text_equal(label, TEXT("*")))
            literal = text.length - rest.length;
    }
    return parse(name, text, literal, error);
}

struct dname dname_of(const ldns_rdf *field)
{
    struct dname name = DNAME_ROOT;
    if (field && ldns_rdf_get_type(field) == LDNS_RDF_TYPE_DNAME && ldns_rdf_size(field) > 0 &&
        ldns_rdf_size(field) <= DNAME_MAX) {
        name.length = (uint8_t)ldns_rdf_size(field);
        /* The labels' lengths are below 'A', so they pass unchanged. */
        for (size_t i = 0; i < name.length; i++)
            name.wire[i] = (uint8_t)text_lower((char)ldns_rdf_data(field)[i]);
    }
    return name;
}

ldns_rdf dname_field(const struct dname *name)
{
    ldns_rdf field;
    ldns_rdf_set_type(&field, LDNS_RDF_TYPE_DNAME);
    ldns_rdf_set_size(&field, name->length);
    ldns_rdf_set_data(&field, (void *)name->wire);
    return field;
}

int dname_compare(const void *a, const void *b)
{
    const struct dname *first = a;
    const struct dname *second = b;
    return first->length != second->length ? first->length - second->length
                                           : memcmp(first->wire, second->wire, first->length);
}

bool dname_owns(const struct dname *name, const ldns_rr *record)
{
    const struct dname owner = dname_of(ldns_rr_owner(record));
    return dname_equal(name, &owner);
}

unsigned dname_count_labels(const struct dname *name)
{
    unsigned count = 0;
    for (size_t at = 0; name->wire[at] != 0; at += name->wire[at] + 1U)
        count++;
    return count;
}

struct dname dname_ancestor(const struct dname *name, unsigned labels)
{
    size_t at = 0;
    for (unsigned count = dname_count_labels(name); count > labels; count--)
        at += name->wire[at] + 1U;
    struct dname ancestor = {.length = (uint8_t)(name->length - at)};
    memcpy(ancestor.wire, name->wire + at, ancestor.length);
    return ancestor;
}

struct dname_string dname_format(const struct dname *name)
{
    struct dname_string string;
    struct writer writer = writer_on(string.text, sizeof string.text);
    for (size_t at = 0; name->wire[at] != 0; at += name->wire[at] + 1U) {
        if (at > 0)
            writer_byte(&writer, '.');
        for (size_t i = 1; i <= name->wire[at]; i++) {
            const uint8_t byte = name->wire[at + i];
            if (byte <= ' ' || byte > '~' || byte == '.' || byte == '\\')
                writer_format(&writer, "\\%03u", byte); /* RFC 1035 section 5.1 */
            else
                writer_byte(&writer, byte);
        }
    }
    if (writer.length == 0)
        writer_byte(&writer, '.');
    writer_string(&writer);
    return string;
}
