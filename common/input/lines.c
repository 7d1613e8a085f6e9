#include "common/input/lines.h"

#include <inttypes.h>
#include <stdlib.h>

#include "common/input/code_pages.h"
#include "common/input/decoder.h"

struct place {
    size_t offset;
    uint64_t number; /* of the line before it */
};

struct lines {
    struct place next;
    struct place mark;
    char *buffer; /* it grows only with looking ahead */
    size_t capacity;
    size_t end;
    bool marked;
    bool ended;
    bool after_return; /* the last byte read was a CR */
    bool skipping;     /* the rest of a line that is too long */
    char *guess;       /* for the last line that was not UTF-8 */
    struct decoder decoder;
};

static bool make_room(struct lines *lines, struct error *error)
{
    if (lines->end + SOURCE_CHUNK <= lines->capacity)
        return true;
    size_t capacity = 2 * lines->end + SOURCE_CHUNK;
    char *buffer = realloc(lines->buffer, capacity);
    if (!buffer)
        return error_set(error, "out of memory");
    lines->buffer = buffer;
    lines->capacity = capacity;
    return true;
}

struct lines *lines_new(struct source *source, const char *encoding, struct error *error)
{
    struct lines *lines = malloc(sizeof *lines);
    if (!lines) {
        error_set(error, "out of memory");
        return NULL;
    }
    memset(lines, 0, offsetof(struct lines, decoder));
    if (decoder_init(&lines->decoder, source, encoding, error) && make_room(lines, error))
        return lines;
    lines_free(lines);
    return NULL;
}

void lines_free(struct lines *lines)
{
    if (!lines)
        return;
    decoder_deinit(&lines->decoder);
    free(lines->guess);
    free(lines->buffer);
    free(lines);
}

/* Makes every line end an LF, in place, and returns the new length. */
static size_t unify_ends(struct lines *lines, char *chunk, size_t length)
{
    size_t kept = 0;
    for (size_t at = 0; at < length;) {
        at += lines->after_return && chunk[at] == '\n';
        const char *found = memchr(chunk + at, '\r', length - at);
        size_t run = found ? (size_t)(found - chunk) - at : length - at;
        if (kept != at)
            memmove(chunk + kept, chunk + at, run);
        kept += run;
        at += run;
        lines->after_return = found != NULL;
        if (found) {
            chunk[kept++] = '\n';
            at++;
        }
    }
    return kept;
}

static enum lines_result fill(struct lines *lines, struct error *error)
{
    size_t spent = lines->marked ? lines->mark.offset : lines->next.offset;
    if (spent > 0)
        memmove(lines->buffer, lines->buffer + spent, lines->end - spent);
    lines->end -= spent;
    lines->next.offset -= spent;
    lines->mark.offset = 0;
    if (lines->end > LINES_MAX_LOOKAHEAD)
        return LINES_END;
    if (!make_room(lines, error))
        return LINES_FAILED;

    char *chunk = lines->buffer + lines->end;
    size_t count = 0;
    if (!decoder_read(&lines->decoder, chunk, SOURCE_CHUNK, &count, error))
        return LINES_FAILED;
    lines->ended = count == 0;
    lines->end += unify_ends(lines, chunk, count);
    return LINES_READ;
}

static bool make_text(struct lines *lines, struct line *line, struct error *error)
{
    if (line->text.length > LINES_MAX_LENGTH)
        return error_set(error, "the line is longer than the limit of %d bytes", LINES_MAX_LENGTH);
    if (memchr(line->text.data, '\0', line->text.length))
        return error_set(error,
                         "a zero byte: the file is damaged, is not text, or needs --encoding");
    line->is_ascii = text_is_ascii(line->text);
    if (line->is_ascii)
        return true;
    /* On any line, since files get joined. */
    const struct text byte_order_mark = TEXT("\xEF\xBB\xBF");
    while (text_starts_with(line->text, byte_order_mark))
        line->text = text_after(line->text, byte_order_mark.length);
    if (text_is_utf8(line->text))
        return true;

    if (lines->decoder.encoding)
        return error_set(error, "the line is not UTF-8");
    free(lines->guess);
    lines->guess = malloc(3 * line->text.length);
    if (!lines->guess)
        return error_set(error, "out of memory");
    struct writer guess = writer_on(lines->guess, 3 * line->text.length);
    code_pages_guess(line->text, &guess);
    line->text = writer_written(&guess);
    line->guessed = true;
    return true;
}

static struct text unread(const struct lines *lines)
{
    return (struct text){lines->buffer + lines->next.offset, lines->end - lines->next.offset};
}

enum lines_result lines_next(struct lines *lines, struct line *line, struct error *error)
{
    *line = (struct line){.number = lines->next.number + 1};
    for (;;) {
        struct text rest = unread(lines);
        const char *end = memchr(rest.data, '\n', rest.length);
        if (!end && !lines->ended && rest.length <= LINES_MAX_LENGTH) {
            enum lines_result outcome = fill(lines, error);
            if (outcome != LINES_READ)
                return outcome;
            continue;
        }
        if (rest.length == 0 || (lines->ended && text_equal(rest, TEXT("\x1A")))) /* as in DOS */
            return LINES_END;

        line->text = (struct text){rest.data, end ? (size_t)(end - rest.data) : rest.length};
        line->unterminated = !end;
        lines->next.offset += line->text.length + (end != NULL);
        bool skipped = lines->skipping;
        lines->skipping = !end;
        if (!skipped) {
            lines->next.number++;
            return make_text(lines, line, error) ? LINES_READ : LINES_BAD;
        }
    }
}

bool lines_ready(const struct lines *lines)
{
    struct text rest = unread(lines);
    return lines->ended || (!lines->skipping && memchr(rest.data, '\n', rest.length));
}

void lines_mark(struct lines *lines)
{
    lines->mark = lines->next;
    lines->marked = true;
}

void lines_rewind(struct lines *lines)
{
    lines->next = lines->mark;
    lines->marked = false;
    lines->skipping = false;
}

bool lines_blame(uint64_t number, struct error *error)
{
    return error_prefix(error, "line %" PRIu64, number);
}
