/* The end of a run, as text, as JSON (summary_json.c) and as a page (summary_html.c). */
#pragma once

#include "loadgen/search.h"
#include "proto/utc.h"

struct summary {
    const struct plan *plan;
    utc_t started;
    uint64_t names;              /* in the data */
    const struct tally *tally;   /* of a search: its best trial, or the one that ended it */
    const struct search *search; /* NULL without --find-max */
    enum tally_verdict verdict;
    struct error reason;
    bool is_void;
    bool interrupted;
};

/* The latencies that are reported. */
extern const struct summary_percentile {
    const char *label;
    const char *key;
    double share;
} summary_percentiles[5];

/* Sets the verdict, its reason and is_void from the members above them. */
void summary_judge(struct summary *summary);

/* A label without a value starts a group of lines; a value without a label is a sentence. */
typedef void summary_sink(FILE *file, const char *label, const char *value);

/* What was asked for, and what came of it: the lines that the text and the page share. */
void summary_list_plan(const struct summary *summary, summary_sink *sink, FILE *file);
void summary_list_results(const struct summary *summary, summary_sink *sink, FILE *file);

void summary_write_text(const struct summary *summary, FILE *file);

/* These two are false when out of memory. */
bool summary_write_json(const struct summary *summary, FILE *file);
bool summary_write_html(const struct summary *summary, FILE *file);
