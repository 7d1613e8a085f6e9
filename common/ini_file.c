#include "common/ini_file.h"

#include <ini.h>
#include <stdio.h>
#include <stdlib.h>

#include "proto/writer.h"

#define MAX_KEY 48 /* inih remembers no longer one for a continuation line */

struct parser {
    struct text rest;
    unsigned line;
    bool continues;   /* the line is indented, and so continues the open entry */
    bool awaits_pair; /* inih has a line that it should call back about */
    bool failed;
    struct ini_entry entry; /* open while its line is not 0 */
    char key[MAX_KEY];
    struct writer value;
    ini_file_visitor *visit;
    void *context;
    struct error *error;
};

char *ini_file_read(const char *path, size_t *length, struct error *error)
{
    FILE *file = fopen(path, "re");
    char *bytes = file ? malloc(INI_FILE_MAX_SIZE + 1) : NULL;
    *length = bytes ? fread(bytes, 1, INI_FILE_MAX_SIZE + 1, file) : 0;
    bool done = bytes && !ferror(file);
    if (!done)
        error_system(error, "cannot read %s", path);
    else if (*length > INI_FILE_MAX_SIZE)
        done = error_set(error, "%s is longer than %d bytes", path, INI_FILE_MAX_SIZE);
    if (file)
        fclose(file);
    if (done)
        return bytes;
    free(bytes);
    return NULL;
}

/* Whether nothing but blanks and a comment is left. */
static bool is_spent(struct text text)
{
    text = text_trim(text);
    return text.length == 0 || text.data[0] == ';' || text.data[0] == '#';
}

/* What stands in the quotes, or in front of the comment. */
static struct text unwrap(struct text value, bool *met_comment)
{
    if (text_starts_with(value, TEXT("\"")))
        for (size_t i = 1; i < value.length; i++)
            if (value.data[i] == '"' && is_spent(text_after(value, i + 1)))
                return (struct text){value.data + 1, i - 1};
    for (size_t i = 0; i < value.length; i++) {
        bool starts_word = i == 0 || text_is_blank(value.data[i - 1]);
        if (starts_word && (value.data[i] == ';' || value.data[i] == '#')) {
            *met_comment = true;
            return text_trim((struct text){value.data, i});
        }
    }
    return value;
}

static bool check_text(struct text text, struct error *error)
{
    if (!text_is_utf8(text))
        return error_set(error, "%s is not UTF-8; save the file as UTF-8", error_quote(text).text);
    for (size_t i = 0; i < text.length; i++)
        if ((uint8_t)text.data[i] < ' ' && text.data[i] != '\t')
            return error_set(error, "%s contains a control character", error_quote(text).text);
    return true;
}

static bool close_entry(struct parser *parser)
{
    struct ini_entry entry = parser->entry;
    parser->entry = (struct ini_entry){0};
    entry.value = text_trim(writer_written(&parser->value));
    parser->value.length = 0;
    if (entry.line == 0 || parser->visit(parser->context, &entry, parser->error))
        return true;
    parser->line = entry.line;
    return false;
}

static bool take_pair(struct parser *parser, struct text key, struct text value)
{
    if (!parser->continues) {
        if (key.length == 0 || key.length > MAX_KEY)
            return error_set(parser->error, "a key must have 1 to %d bytes; %s does not", MAX_KEY,
                             error_quote(key).text);
        memcpy(parser->key, key.data, key.length);
        parser->entry = (struct ini_entry){parser->line, .name = {parser->key, key.length}};
    }
    value = unwrap(value, &parser->entry.met_comment);
    writer_byte(&parser->value, ' ');
    writer_text(&parser->value, value);
    return check_text(key, parser->error) && check_text(value, parser->error);
}

static int on_pair(void *context, const char *section, const char *key, const char *value)
{
    (void)section;
    struct parser *parser = context;
    parser->awaits_pair = false;
    parser->failed = !take_pair(parser, text_of(key), text_of(value));
    return !parser->failed;
}

static bool take_heading(struct parser *parser, struct text line)
{
    struct text rest = text_after(line, 1);
    const struct text inside = text_trim(text_split(&rest, ']'));
    if (!memchr(line.data, ']', line.length) || !is_spent(rest))
        return error_set(parser->error, "%s is not a heading, such as [zone example]",
                         error_quote(line).text);
    struct ini_entry entry = {parser->line, .is_heading = true, .name = {inside.data, 0}};
    while (entry.name.length < inside.length && !text_is_blank(inside.data[entry.name.length]))
        entry.name.length++;
    entry.value = unwrap(text_trim(text_after(inside, entry.name.length)), &entry.met_comment);
    if (entry.met_comment)
        return error_set(parser->error, "a comment goes after the heading's closing bracket");
    return check_text(inside, parser->error) &&
           parser->visit(parser->context, &entry, parser->error);
}

/* Whether an indented line is a heading or KEY = VALUE. Neither [::1]:715 nor a URL is. */
static bool stands_alone(struct text line)
{
    const bool bracketed = line.data[0] == '[';
    struct text rest = text_after(line, bracketed);
    const struct text front = text_trim(text_split(&rest, bracketed ? ']' : '='));
    if (bracketed)
        return !memchr(front.data, ':', front.length);
    for (size_t i = 0; i < front.length; i++)
        if (strchr(" \t:\"", front.data[i]))
            return false;
    return front.length < line.length;
}

/* A line ends in LF, CR LF or CR. */
static struct text next_line(struct text *rest)
{
    struct text line = {rest->data, 0};
    while (line.length < rest->length && rest->data[line.length] != '\n' &&
           rest->data[line.length] != '\r')
        line.length++;
    *rest = text_after(*rest, line.length);
    if (rest->length > 0)
        *rest = text_after(*rest, text_starts_with(*rest, TEXT("\r\n")) ? 2 : 1);
    return line;
}

/* Writes what inih is to make of the next line, which is nothing for a heading or a comment. */
static bool prepare_line(struct parser *parser, struct writer *out)
{
    const struct text whole = next_line(&parser->rest);
    const struct text line = text_trim(whole);
    parser->line++;
    if (memchr(whole.data, '\0', whole.length))
        return error_set(parser->error,
                         "this looks like UTF-16 or a binary file; save it as UTF-8");
    if (is_spent(line))
        return true;

    parser->continues = line.data > whole.data && parser->entry.line > 0 && !stands_alone(line);
    if (!parser->continues && !close_entry(parser))
        return false;
    if (line.length > INI_FILE_MAX_LINE)
        return error_set(parser->error,
                         "the line is longer than %d bytes; continue the value on indented lines",
                         INI_FILE_MAX_LINE);
    if (!parser->continues && line.data[0] == '[')
        return take_heading(parser, line);
    if (parser->continues)
        writer_byte(out, ' ');
    else if (!memchr(line.data, '=', line.length))
        return error_set(parser->error, "%s is not KEY = VALUE; indent it if it continues a value",
                         error_quote(line).text);
    writer_text(out, line);
    parser->awaits_pair = true;
    return true;
}

static char *on_line(char *buffer, int size, void *context)
{
    struct parser *parser = context;
    if (parser->failed || parser->awaits_pair || parser->rest.length == 0)
        return NULL;
    struct writer out = writer_on(buffer, (size_t)size);
    parser->failed = !prepare_line(parser, &out);
    writer_string(&out);
    return parser->failed ? NULL : buffer;
}

bool ini_file_parse(struct text text, ini_file_visitor *visit, void *context, unsigned *line,
                    struct error *error)
{
    const struct text mark = TEXT("\xEF\xBB\xBF");
    struct parser parser = {
        .rest = text_starts_with(text, mark) ? text_after(text, mark.length) : text,
        .value = writer_on(malloc(text.length + 1), text.length + 1),
        .visit = visit,
        .context = context,
        .error = error,
    };
    ini_max_line = INI_FILE_MAX_LINE + 8;
    ini_allow_inline_comments = false; /* it knows no quotes, and would not say what it cut */

    bool done = false;
    if (!parser.value.data) {
        error_set(error, "out of memory");
    } else {
        bool refused = ini_parse_stream(on_line, &parser, on_pair, &parser) != 0;
        if (!parser.failed && (refused || parser.awaits_pair))
            error_set(error, "this is not KEY = VALUE");
        else
            done = !parser.failed && close_entry(&parser);
    }
    free(parser.value.data);
    *line = parser.line > 0 ? parser.line : 1;
    return done;
}
