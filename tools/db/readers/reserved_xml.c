#include "tools/db/readers/reserved_xml.h"

#include "common/input/pasted.h"

#define IANA "http://www.iana.org/assignments"

/* A <registry>, which may hold others. */
struct part {
    struct sink *sink;
    struct writer title;
    char buffer[256];
};

bool reserved_xml_is_root(const xmlNode *element)
{
    return xml_is(element, IANA, "registry");
}

static bool add_label(const struct part *part, struct text text, struct error *error)
{
    const struct name *zone = &part->sink->rules->zone;
    struct name name;
    if (!pasted_name_parse(&name, text, error))
        return error_prefix(error, "%s is not a label", error_quote(text).text);
    if (name.length == 0 || (!name_is_below(&name, zone) && !name_append(&name, zone)))
        return error_set(error, "%s is not a label of the zone", error_quote(text).text);
    struct domain domain;
    domain_init_reserved(&domain, writer_written(&part->title));
    return sink_add(part->sink, &name, &domain, error);
}

/* The <name> is an organization's. Its labels are in <label>, or in <label1> and <label2>. */
static bool read_record(const struct part *part, const xmlNode *record, struct writer *arena,
                        struct error *error)
{
    bool has_label = false;
    for (const xmlNode *child = xml_first(record); child; child = xml_next(child)) {
        if (!text_starts_with(xml_name(child), TEXT("label")))
            continue;
        struct text text = pasted_trim(xml_content(child, arena));
        if (text.length > 0 && !add_label(part, text, error))
            return false;
        has_label |= text.length > 0;
    }
    return has_label || error_set(error, "the record has no label");
}

static bool read_part(struct xml_stream *stream, struct sink *sink, struct error *error);

static bool visit_child(void *context, struct xml_stream *stream, struct error *error)
{
    struct part *part = context;
    const xmlNode *element = xml_stream_element(stream);
    if (reserved_xml_is_root(element))
        return read_part(stream, part->sink, error);
    bool is_title = xml_is(element, IANA, "title");
    if (!is_title && !text_equal(xml_name(element), TEXT("record")))
        return true;
    element = xml_stream_record(stream, error);
    if (!element)
        return false;
    if (!is_title)
        return read_record(part, element, xml_stream_arena(stream), error);
    part->title = writer_on(part->buffer, sizeof part->buffer);
    writer_text(&part->title, text_trim(xml_content(element, xml_stream_arena(stream))));
    return true;
}

static bool read_part(struct xml_stream *stream, struct sink *sink, struct error *error)
{
    struct part part = {.sink = sink};
    part.title = writer_on(part.buffer, sizeof part.buffer);
    return xml_stream_walk(stream, visit_child, &part, error);
}

bool reserved_xml_read(struct xml_stream *stream, struct sink *sink, struct error *error)
{
    return read_part(stream, sink, error) && xml_stream_finish(stream, error);
}
