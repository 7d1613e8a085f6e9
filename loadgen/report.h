/* The end of a run, as text, as JSON (report_json.c) and as a page (report_html.c). */
#pragma once

#include "loadgen/command_line.h"
#include "loadgen/rate_search.h"
#include "proto/utc.h"

struct report {
    const struct options *options;
    struct command_line command;
    const char *xdp_mode; /* NULL without --xdp */
    utc_t started;
    uint64_t names;                   /* in the data */
    const struct stats *stats;        /* of a search: its best trial, or the one that ended it */
    const struct rate_search *search; /* NULL without --find-max */
    enum stats_result verdict;
    struct error reason;
    bool is_void;
    bool interrupted;
};

/* The latencies that are reported. */
extern const struct report_percentile {
    const char *label;
    const char *key;
    double share;
} report_percentiles[5];

/* Sets the verdict, its reason and is_void from the members above them. */
void report_judge(struct report *summary);

/* A label without a value starts a group of lines; a value without a label is a sentence. */
typedef void report_sink(FILE *file, const char *label, const char *value);

/* What was asked for, and what came of it: the lines that the text and the page share. */
void report_list_plan(const struct report *summary, report_sink *sink, FILE *file);
void report_list_results(const struct report *summary, report_sink *sink, FILE *file);

void report_write_text(const struct report *summary, FILE *file);

/* These two are false when out of memory. */
bool report_write_json(const struct report *summary, FILE *file);
bool report_write_html(const struct report *summary, FILE *file);
