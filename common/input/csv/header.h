/* Looks among the first lines for a header whose headings are known, or given by the user. */
#pragma once

#include "common/input/csv/layout.h"
#include "common/input/csv/options.h"
#include "common/input/csv/sample.h"

/* One line of the sample, taken for the header. */
struct csv_header {
    struct csv_layout layout;
    size_t index;
    size_t filled;
    int known;       /* how many of its headings are those of fields that are wanted */
    bool has_name;   /* that of the name is one of them */
    bool name_twice; /* and stands over two columns */
};

/* The heading over `not_name`, which may be CSV_NO_COLUMN, is not taken for that of the names. */
void csv_header_read(struct csv_header *header, struct csv_sample *sample,
                     struct csv_options *options, size_t index, char separator, size_t not_name);

/* The best before the first full name. False if no line has a heading for the names. */
bool csv_header_find(struct csv_header *header, struct csv_sample *sample,
                     struct csv_options *options);
