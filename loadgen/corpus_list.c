/* A corpus from a list of taken names, one a line. */
#include "loadgen/corpus.h"

#include <stdio.h>
#include <stdlib.h>

#include "common/random.h"

#define MAX_LINE 4096

/*
 * Every listed name, and each name above one, sets a bit. A name whose bit is clear is thus sure to
 * be absent, however long the list; one whose bit is set by chance is merely not asked for.
 */
#define MARK_BITS (UINT32_C(1) << 28)

static uint32_t mark_of(struct text name)
{
    uint64_t hash = 0;
    for (size_t i = 0; i < name.length; i++)
        hash = hash * 131 + (uint8_t)name.data[i];
    return random_below(&hash, MARK_BITS);
}

static void mark(uint8_t *marks, const struct name *name)
{
    for (struct text rest = name_text(name); rest.length > 0; text_split(&rest, '.')) {
        uint32_t bit = mark_of(rest);
        marks[bit / 8] |= (uint8_t)(1 << bit % 8);
    }
}

static enum store_result look_up(void *source, const struct corpus_zone *zone,
                                 const struct name *name, struct error *error)
{
    (void)zone, (void)error;
    const uint8_t *marks = source;
    uint32_t bit = mark_of(name_text(name));
    return marks[bit / 8] >> bit % 8 & 1 ? STORE_REGISTERED : STORE_ABSENT;
}

static bool add_line(struct corpus *corpus, struct text line, const struct name *zone,
                     struct error *error)
{
    if (line.length > 0 && memchr(line.data, '\0', line.length))
        return error_set(error, "this is UTF-16, compressed or binary; save it as UTF-8 text");
    if (text_starts_with(line, TEXT("\xEF\xBB\xBF")))
        line = text_after(line, 3);
    line = text_trim(text_split(&line, '#'));
    if (line.length == 0)
        return true;

    struct name name;
    const char *problem = name_parse(&name, line);
    if (problem || name.length == 0)
        return error_set(error,
                         "%s is no name: %s. Give one name a line, in UTF-8, or import the file "
                         "with dchk-db and use --db",
                         error_quote(line).text, problem ? problem : "it is the root");
    bool is_bare = !strchr(name.text, '.');
    if (is_bare && !zone)
        return error_set(error, "%s is a bare label; name its zone with --zone (. for the root)",
                         error_quote(line).text);
    if (is_bare && !name_append(&name, zone))
        return error_set(error, "%s is too long for the zone", error_quote(line).text);

    if (zone && !name_is_below(&name, zone))
        return true;

    /* If no zone is known the last label is the authority, as it is for DENIC's client. */
    struct name last_label = name;
    while (strchr(last_label.text, '.'))
        name_remove_label(&last_label);
    mark(corpus->source, &name);
    return corpus_add(corpus, zone ? zone : &last_label, &name, CORPUS_TAKEN, error);
}

static bool add_lines(struct corpus *corpus, FILE *file, const char *path, const struct name *zone,
                      struct error *error)
{
    char buffer[MAX_LINE];
    int c = 0;
    for (size_t number = 1; c != EOF; number++) {
        struct writer line = writer_on(buffer, sizeof buffer);
        bool after_return = c == '\r';
        while (!line.overflow && (c = getc_unlocked(file)) != EOF && c != '\n' && c != '\r')
            writer_byte(&line, (uint8_t)c);
        if (after_return && c == '\n' && line.length == 0)
            number--; /* the second half of CR LF */
        if (line.overflow)
            return error_set(error, "%s:%zu: the line is longer than %d bytes", path, number,
                             MAX_LINE);
        if (!add_line(corpus, writer_written(&line), zone, error))
            return error_prefix(error, "%s:%zu", path, number);
    }
    return !ferror(file) || error_system(error, "cannot read %s", path);
}

bool corpus_read_list(struct corpus *corpus, const char *path, const struct name *zone,
                      struct error *error)
{
    corpus->look_up = look_up;
    corpus->close = free;
    corpus->source = calloc(MARK_BITS / 8, 1);
    if (!corpus->source)
        return error_set(error, "out of memory");

    bool is_input = strcmp(path, "-") == 0;
    FILE *file = is_input ? stdin : fopen(path, "re");
    if (!file)
        return error_system(error, "cannot open %s", path);
    if (is_input)
        path = "standard input";
    bool read = add_lines(corpus, file, path, zone, error);
    if (!is_input)
        fclose(file);
    if (read && corpus->count == 0)
        return error_set(error, "%s lists no names%s%s", path, zone ? " in the zone " : "",
                         zone ? name_string(zone) : "");
    return read && corpus_shelve(corpus, error);
}
