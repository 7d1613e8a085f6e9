/* Gives fields to the columns that no heading explains, by what they hold. */
#pragma once

#include "common/input/csv/layout.h"
#include "common/input/csv/options.h"
#include "common/input/csv/sample.h"

struct csv_profiles {
    size_t width;
    struct csv_profile of[CSV_ROW_MAX_CELLS];
};

/* Whether it is a column of zones or extensions. */
bool csv_has_suffixes(const struct csv_profile *profile);

/* Whether it has bare labels. Then any word in the file could be a name too. */
bool csv_has_labels(const struct csv_profile *profile);

enum csv_likeness {
    CSV_LIKE_ROW, /* it has a value, such as a date or a full name */
    CSV_LIKE_EITHER,
    CSV_LIKE_HEADER /* it has words over dates, statuses, numbers or zones */
};

/* Compares a line with the columns below it, once the name's is chosen. */
enum csv_likeness csv_compare_line(const struct csv_row *line, const struct csv_layout *layout,
                                   const struct csv_profiles *profiles,
                                   const struct csv_options *options);

/* Sets the columns of the name and of its suffix, unless they are set. */
void csv_assign_name(struct csv_layout *layout, const struct csv_profiles *profiles,
                     const struct csv_options *options);

/*
 * Then sets those of the status, reason or price, and warns of statuses and dates that go unused.
 * `headings` is NULL if there is no header.
 */
void csv_assign_rest(struct csv_layout *layout, const struct csv_profiles *profiles,
                     const struct csv_row *headings, const struct csv_options *options);
