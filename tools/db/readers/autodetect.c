#include "server/data/format.h"

#include "server/data/escrow.h"
#include "server/data/layout.h"
#include "server/data/serialization.h"
#include "server/data/table.h"
#include "server/data/zonefile.h"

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
    return !sink->rules->reserved ||
           error_set(error, "%s holds registrations; import it without --reserved", what);
}

static bool read_xml(struct source *source, struct sink *sink, struct error *error)
{
    enum dialect_format format = sink->dialect->format;
    struct document *document = document_open(source, sink->dialect->encoding, error);
    if (!document)
        return false;
    const xmlNode *root = document_element(document);
    bool read = false;
    if (escrow_is_root(root) && format != DIALECT_IRIS)
        read = holds_registrations(sink, "an escrow deposit", error) &&
               escrow_read(document, sink, error);
    else if (serialization_is_root(root) && format != DIALECT_ESCROW)
        read = serialization_read(document, sink, error);
    else
        error_set(error, "XML whose root is %s is not %s", error_quote(xml_name(root)).text,
                  format == DIALECT_ESCROW ? "an escrow deposit"
                  : format == DIALECT_IRIS ? "an IRIS serialization"
                                           : "an escrow deposit or an IRIS serialization");
    document_close(document);
    return read;
}

static bool look_for_zone_file(struct lines *lines, bool *found, struct error *error)
{
    struct line line;
    enum lines_outcome outcome;
    lines_mark(lines);
    while ((outcome = lines_next(lines, &line, error)) == LINES_READ) {
        struct text text = row_trim(line.text);
        if (text.length > 0 && text.data[0] != ';' && !layout_is_comment(text))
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
    enum dialect_format format = sink->dialect->format;
    bool is_zone_file = format == DIALECT_ZONE;
    struct lines *lines = lines_new(source, sink->dialect->encoding, error);
    bool read =
        lines && (format != DIALECT_ANY_FORMAT || look_for_zone_file(lines, &is_zone_file, error));
    if (read && is_zone_file)
        read = holds_registrations(sink, "a zone file", error) && zonefile_read(lines, sink, error);
    else if (read)
        read = table_read(lines, sink, error);
    lines_free(lines);
    return read;
}

bool format_read(struct source *source, const char *title, struct sink *sink, struct error *error)
{
    enum dialect_format format = sink->dialect->format;
    struct text start;
    if (!source_peek(source, SOURCE_MAX_PEEK, &start, error))
        return false;
    char first = first_character(start);
    if (format == DIALECT_ANY_FORMAT && first == '{')
        return error_set(error, "this is JSON, which import does not read; changes as JSON Lines "
                                "go to `dchk-db apply`");
    bool is_xml = format == DIALECT_ANY_FORMAT ? first == '<'
                                               : format == DIALECT_ESCROW || format == DIALECT_IRIS;
    sink_begin_file(sink, title);
    return (is_xml ? read_xml : read_text)(source, sink, error) && sink_end_file(sink, error);
}
