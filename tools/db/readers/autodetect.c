#include "tools/db/readers/autodetect.h"

#include "common/input/csv/content.h"
#include "common/input/pasted.h"
#include "tools/db/readers/csv.h"
#include "tools/db/readers/escrow.h"
#include "tools/db/readers/reserved_xml.h"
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
           error_set(error, "%s has registrations; import it without %s", what,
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
    else if (reserved_xml_is_root(root) && format == INPUT_ANY_FORMAT)
        read =
            sink->rules->layer == STORE_RESERVED_LIST
                ? reserved_xml_read(stream, sink, error)
                : error_set(error, "this is a list of reserved names; import it with --reserved");
    else if (text_equal(xml_name(root), TEXT("Workbook")) ||
             text_starts_with(xml_namespace(root), TEXT("urn:oasis:names:tc:opendocument:")))
        error_set(error, "this is a spreadsheet; save it as CSV");
    else
        error_set(error, "XML whose root is %s is not %s", error_quote(xml_name(root)).text,
                  format == INPUT_ESCROW ? "an escrow deposit"
                  : format == INPUT_IRIS
                      ? "an IRIS serialization"
                      : "an escrow deposit, an IRIS serialization or ICANN's reserved names");
    xml_stream_close(stream);
    return read;
}

static bool look_for_zone_file(struct lines *lines, bool *found, struct error *error)
{
    struct line line;
    enum lines_result result;
    lines_mark(lines);
    while ((result = lines_next(lines, &line, error)) == LINES_READ) {
        struct text text = pasted_trim(line.text);
        uint64_t count = 0;
        if (text.length == 0 || csv_line_kind_of(text, &count) == CSV_LINE_COMMENT)
            continue;
        *found = zonefile_starts_with(line.text);
        if (*found || text.data[0] != ';')
            break;
    }
    if (result == LINES_FAILED)
        return lines_blame(line.number, error);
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

struct reading {
    struct sink *sink;
    const char *title;
};

static bool read_file(void *context, struct source *source, struct error *error)
{
    const struct reading *reading = context;
    struct sink *sink = reading->sink;
    enum input_format format = sink->input_options->format;
    struct text start;
    if (!source_peek(source, SOURCE_MAX_PEEK, &start, error))
        return false;
    char first = first_character(start);
    /* SQL Server writes a header as [name],[status]. */
    bool is_array = first == '[' && (memchr(start.data, '{', start.length) ||
                                     memchr(start.data, '"', start.length));
    if (format == INPUT_ANY_FORMAT && (first == '{' || is_array))
        return error_set(error, "this is JSON, which import does not read; changes as JSON Lines "
                                "go to `dchk-db apply`");
    bool is_xml =
        format == INPUT_ANY_FORMAT ? first == '<' : format == INPUT_ESCROW || format == INPUT_IRIS;
    sink_begin_file(sink, reading->title);
    return (is_xml ? read_xml : read_text)(source, sink, error) && sink_end_file(sink, error);
}

bool autodetect_read(struct source *source, const char *title, struct sink *sink,
                     struct error *error)
{
    return source_each_file(source, read_file, &(struct reading){sink, title}, error);
}
