#include "tools/db/readers/autodetect.h"

#include "tools/db/readers/csv/detect.h"
#include "tools/db/readers/csv/reader.h"
#include "tools/db/readers/escrow.h"
#include "tools/db/readers/serialization.h"
#include "tools/db/readers/zonefile.h"

/* The first ASCII character that is no blank, in UTF-8 or UTF-16, with or without a mark. */
static char first_character(struct text start)
{
    for (size_t i = 0; i < start.length; i++)
        if (start.data[i] != '\0' && !text_is_blank(start.data[i]) &&
            !strchr("\xEF\xBB\xBF\xFE\xFF", start.data[i]))
            return start.data[i];
    return '\0';
}

static bool holds_registrations(const struct sink *sink, const char *what, struct error *error)
{
    enum store_layer layer = sink->rules->layer;
    return layer == STORE_REGISTRATIONS ||
           error_set(error, "%s holds registrations; import it without %s", what,
                     layer == STORE_RESERVED_LIST ? "--reserved" : "--premium");
}

static bool read_xml(struct source *source, struct sink *sink, struct error *error)
{
    enum input_format format = sink->input_options->format;
    struct xml_stream *stream = xml_stream_open(source, sink->input_options->encoding, error);
    if (!stream)
        return false;
    const xmlNode *root = xml_stream_element(stream);
    bool read = false;
    if (escrow_is_root(root) && format != INPUT_IRIS)
        read = holds_registrations(sink, "an escrow deposit", error) &&
               escrow_read(stream, sink, error);
    else if (serialization_is_root(root) && format != INPUT_ESCROW)
        read = serialization_read(stream, sink, error);
    else
        error_set(error, "XML whose root is %s is not %s", error_quote(xml_name(root)).text,
                  format == INPUT_ESCROW ? "an escrow deposit"
                  : format == INPUT_IRIS ? "an IRIS serialization"
                                         : "an escrow deposit or an IRIS serialization");
    xml_stream_close(stream);
    return read;
}

static bool look_for_zone_file(struct lines *lines, bool *found, struct error *error)
{
    struct line line;
    enum lines_result outcome;
    lines_mark(lines);
    while ((outcome = lines_next(lines, &line, error)) == LINES_READ) {
        struct text text = csv_row_trim(line.text);
        if (text.length > 0 && text.data[0] != ';' && !csv_layout_is_comment(text))
            break;
    }
    if (outcome == LINES_FAILED)
        return lines_blame(line.number, error);
    *found = outcome == LINES_READ && zonefile_starts_with(line.text);
    lines_rewind(lines);
    return true;
}

static bool read_text(struct source *source, struct sink *sink, struct error *error)
{
    enum input_format format = sink->input_options->format;
    bool is_zone_file = format == INPUT_ZONE;
    sink->file.has_secrets = sink->rules->sponsors;
    struct lines *lines = lines_new(source, sink->input_options->encoding, error);
    bool read =
        lines && (format != INPUT_ANY_FORMAT || look_for_zone_file(lines, &is_zone_file, error));
    if (read && is_zone_file)
        read = holds_registrations(sink, "a zone file", error) && zonefile_read(lines, sink, error);
    else if (read)
        read = csv_read_file(lines, sink, error);
    lines_free(lines);
    return read;
}

bool autodetect_read(struct source *source, const char *title, struct sink *sink,
                     struct error *error)
{
    enum input_format format = sink->input_options->format;
    struct text start;
    if (!source_peek(source, SOURCE_MAX_PEEK, &start, error))
        return false;
    char first = first_character(start);
    if (format == INPUT_ANY_FORMAT && first == '{')
        return error_set(error, "this is JSON, which import does not read; changes as JSON Lines "
                                "go to `dchk-db apply`");
    bool is_xml =
        format == INPUT_ANY_FORMAT ? first == '<' : format == INPUT_ESCROW || format == INPUT_IRIS;
    sink_begin_file(sink, title);
    return (is_xml ? read_xml : read_text)(source, sink, error) && sink_end_file(sink, error);
}
