#include "tools/pin/record_file.h"

#include <stdio.h>
#include <stdlib.h>

#include "common/input/lines.h"
#include "proto/writer.h"

struct parser {
    const ldns_rr_type *types;
    const char *expected;
    ldns_rr_list *records;
    uint32_t ttl;
    ldns_rdf *origin;
    ldns_rdf *previous_owner;
    size_t size;
};

static bool keep(struct parser *parser, ldns_rr *record, struct error *error)
{
    const ldns_rr_type type = ldns_rr_get_type(record);
    const ldns_rr_type *wanted = parser->types;
    while (*wanted && *wanted != type)
        wanted++;
    if (*wanted && ldns_rr_list_push_rr(parser->records, record))
        return true;
    ldns_rr_free(record);
    if (*wanted)
        return error_set(error, "out of memory");
    return type == LDNS_RR_TYPE_RRSIG || error_set(error, "expected %s", parser->expected);
}

/* One record or directive, whose lines have been joined. */
static bool parse_entry(struct parser *parser, char *entry, size_t length, struct error *error)
{
    FILE *input = fmemopen(entry, length, "r");
    if (!input)
        return error_system(error, "cannot read");
    ldns_rr *record = NULL;
    const ldns_status status =
        ldns_rr_new_frm_fp(&record, input, &parser->ttl, &parser->origin, &parser->previous_owner);
    fclose(input);
    if (status == LDNS_STATUS_OK)
        return keep(parser, record, error);
    return status == LDNS_STATUS_SYNTAX_EMPTY || status == LDNS_STATUS_SYNTAX_TTL ||
           status == LDNS_STATUS_SYNTAX_ORIGIN ||
           error_set(error, "expected %s (%s)", parser->expected, ldns_get_errorstr_by_id(status));
}

/* Adds a line without its comment. Returns by how much it changes the depth of parentheses. */
static int add_line(struct writer *entry, struct text line)
{
    line = text_split(&line, ';');
    int depth = 0;
    for (size_t i = 0; i < line.length; i++)
        depth += (line.data[i] == '(') - (line.data[i] == ')');
    if (text_trim(line).length > 0 && !text_starts_with(line, TEXT("#"))) {
        writer_text(entry, line);
        writer_byte(entry, ' ');
    }
    return depth;
}

static bool parse_lines(struct parser *parser, struct lines *lines, struct error *error)
{
    char buffer[LDNS_MAX_LINELEN];
    struct writer entry = writer_on(buffer, sizeof buffer);
    int depth = 0;
    struct line line;
    for (enum lines_result result; (result = lines_next(lines, &line, error)) != LINES_END;) {
        if (result != LINES_READ)
            return lines_blame(line.number, error);
        if ((parser->size += line.text.length + 1) > RECORD_FILE_MAX_SIZE)
            return error_set(error, "it is larger than %d MiB", RECORD_FILE_MAX_SIZE >> 20);
        depth += add_line(&entry, line.text);
        if (entry.overflow) {
            error_set(error, "the record is too long");
            return lines_blame(line.number, error);
        }
        if (depth > 0 || entry.length == 0)
            continue;
        if (!parse_entry(parser, entry.data, entry.length - 1, error))
            return lines_blame(line.number, error);
        entry.length = 0;
        depth = 0;
    }
    if (depth > 0)
        return error_set(error, "it ends inside parentheses");
    return ldns_rr_list_rr_count(parser->records) > 0 ||
           error_set(error, "it has no records; expected %s", parser->expected);
}

ldns_rr_list *record_file_read(const char *path, const ldns_rr_type *types, const char *expected,
                               struct error *error)
{
    struct source *source = source_open(path, error);
    if (!source) {
        error_prefix(error, "%s", source_title(path));
        return NULL;
    }
    struct parser parser = {.types = types,
                            .expected = expected,
                            .records = ldns_rr_list_new(),
                            .origin = ldns_dname_new_frm_str(".")};
    struct lines *lines = lines_new(source, NULL, error);
    if (!lines || !(parser.records && parser.origin ? parse_lines(&parser, lines, error)
                                                    : error_set(error, "out of memory"))) {
        error_prefix(error, "%s", source_title(path));
        ldns_rr_list_deep_free(parser.records);
        parser.records = NULL;
    }
    ldns_rdf_deep_free(parser.origin);
    ldns_rdf_deep_free(parser.previous_owner);
    lines_free(lines);
    source_close(source);
    return parser.records;
}
