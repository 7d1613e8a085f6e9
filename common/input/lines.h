/* A source as lines of UTF-8, whichever of LF, CR LF and CR ends them. */
#pragma once

#include "common/input/source.h"

#define LINES_MAX_LENGTH 65536
#define LINES_MAX_LOOKAHEAD (8 << 20)

struct line {
    struct text text; /* without its end; lasts until the next line is read */
    uint64_t number;
    bool unterminated; /* the input ends here, with no line end */
    bool is_ascii;
    bool guessed; /* it was not UTF-8, and all of it has been read as Windows-1252 */
};

enum lines_result {
    LINES_FAILED, /* nothing more can be read; see the error */
    LINES_BAD,    /* this line is too long or is not text; see the error. The next can be read. */
    LINES_END,    /* of the input, or LINES_MAX_LOOKAHEAD after the mark */
    LINES_READ
};

struct lines;

/* Where neither the source nor `encoding` says what the text is, lines may be `guessed`. */
struct lines *lines_new(struct source *source, const char *encoding, struct error *error);
void lines_free(struct lines *lines);

/* line->number is set whatever the outcome. */
enum lines_result lines_next(struct lines *lines, struct line *line, struct error *error);

/* Whether lines_next() would return without waiting for input. */
bool lines_ready(const struct lines *lines);

/* Marks the place before the next line. Rewinding goes back there, and drops the mark. */
void lines_mark(struct lines *lines);
void lines_rewind(struct lines *lines);

/* Puts the line's number in front of the error, and returns false. */
bool lines_blame(uint64_t number, struct error *error);
