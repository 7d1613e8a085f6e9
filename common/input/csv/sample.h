/* The first lines of a list or of CSV that are neither empty nor comments, and their columns. */
#pragma once

#include "common/input/csv/content.h"
#include "common/input/csv/split.h"
#include "common/input/lines.h"

#define CSV_SEPARATORS ",;\t|"
#define CSV_SAMPLE_LINES 32

struct csv_sample {
    const struct name *zone;
    struct csv_row_splitter *splitter;
    char separators[sizeof CSV_SEPARATORS]; /* those that are possible */
    uint64_t after_hint;                    /* the line after any `sep=` line */
    uint64_t ruled_line;                    /* the header of a table as psql or mysql draws it */
    size_t count;
    struct line lines[CSV_SAMPLE_LINES];
    struct csv_row row;
};

/* The zone and the splitter are set, the rest is zero. It reads no line for good. */
bool csv_sample_take(struct csv_sample *sample, struct lines *lines, struct error *error);
void csv_sample_deinit(struct csv_sample *sample);

/* The cells of a line; none if it is broken. They last until the next call of any of these. */
const struct csv_row *csv_sample_split(struct csv_sample *sample, size_t index, char separator);

/* The separator that sets the most names apart. */
char csv_sample_separator(struct csv_sample *sample);

/* Whether a name of the zone stands between any of the stops. */
bool csv_sample_mentions_name(const struct csv_sample *sample, size_t index, const char *stops);

/* What one column holds. */
struct csv_profile {
    int filled;
    int kinds[CSV_KINDS];
    int suffixes;
    int names;        /* of the zone, but no suffix or name server */
    int small_labels; /* without capitals or digits, unlike people and IDs */
    int repeats;      /* cells that a line above has too */
    bool counts_rows; /* 1, 2, 3 */
};

/* Fills a profile for each of CSV_ROW_MAX_CELLS columns, and returns how many have a cell. */
size_t csv_sample_profile(struct csv_sample *sample, size_t first, char separator,
                          struct csv_profile *profiles);
