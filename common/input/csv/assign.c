#include "common/input/csv/assign.h"

#include <stdio.h>

static bool is_mostly(const struct csv_profile *profile, enum csv_kind kind)
{
    return profile->kinds[kind] * 2 > profile->filled;
}

bool csv_has_suffixes(const struct csv_profile *profile)
{
    /* One may be a heading that was not recognised. */
    return profile->suffixes > 0 && profile->suffixes + (profile->suffixes > 1) >= profile->filled;
}

bool csv_has_labels(const struct csv_profile *profile)
{
    return profile->kinds[CSV_LABEL] + profile->kinds[CSV_NUMBER] + profile->kinds[CSV_STATUS] > 0;
}

enum csv_likeness csv_compare_line(const struct csv_row *line, const struct csv_layout *layout,
                                   const struct csv_profiles *profiles,
                                   const struct csv_options *options)
{
    bool differs = false;
    bool numbers_are_labels = options->purpose != CSV_PREMIUM &&
                              csv_has_labels(&profiles->of[layout->columns[INPUT_NAME]]);
    for (size_t at = 0; at < line->count; at++) {
        const struct csv_profile *profile = &profiles->of[at];
        struct name name;
        enum csv_kind kind = csv_kind_of(line->cells[at], &options->zone, &name);
        if (kind == CSV_EMPTY)
            continue;
        if ((kind != CSV_TEXT && kind != CSV_LABEL && profile->kinds[kind] > 0) ||
            kind == CSV_FULL || kind == CSV_FOREIGN ||
            csv_is_suffix(line->cells[at], &options->zone))
            return CSV_LIKE_ROW;
        differs |= is_mostly(profile, CSV_DATE) || profile->counts_rows ||
                   (at == layout->columns[INPUT_SUFFIX] && csv_has_suffixes(profile)) ||
                   (is_mostly(profile, CSV_STATUS) && profile->kinds[CSV_LABEL] == 0) ||
                   (is_mostly(profile, CSV_NUMBER) && !numbers_are_labels);
    }
    return differs ? CSV_LIKE_HEADER : CSV_LIKE_EITHER;
}

static bool is_free(const struct csv_layout *layout, size_t at)
{
    for (enum input_field field = 0; field < INPUT_FIELDS; field++)
        if (layout->columns[field] == at)
            return false;
    return true;
}

static bool is_open(const struct csv_layout *layout, const struct csv_options *options,
                    enum input_field field)
{
    return layout->columns[field] == CSV_NO_COLUMN && !csv_options_column(options, field)->given;
}

/* How sure it is that the column has the names. The other columns' cells are checked anyway. */
static int likelihood(const struct csv_profile *profile, const struct csv_options *options)
{
    const int *kinds = profile->kinds;
    if (csv_has_suffixes(profile))
        return 1;
    if (kinds[CSV_FULL] + kinds[CSV_FOREIGN] + kinds[CSV_LABEL] + kinds[CSV_NUMBER] == 0)
        return options->purpose != CSV_REGISTRATIONS && kinds[CSV_STATUS] > 0 ? 3 : 0;
    if (profile->counts_rows && profile->filled > 1)
        return 2;
    bool is_sure = profile->names > 0 ? profile->repeats * 2 < profile->filled
                                      : profile->small_labels - profile->repeats == profile->filled;
    return is_sure && options->purpose == CSV_REGISTRATIONS ? 4 : 3;
}

void csv_assign_name(struct csv_layout *layout, const struct csv_profiles *profiles,
                     const struct csv_options *options)
{
    size_t *columns = layout->columns;
    if (columns[INPUT_NAME] == CSV_NO_COLUMN) {
        size_t chosen = 0;
        int best = -1;
        for (size_t at = 0; at < profiles->width; at++) {
            const struct csv_profile *profile = &profiles->of[at];
            int sure = profile->filled == 0 ? -1 : likelihood(profile, options);
            /* Numbers alone are labels, unless the next column could be. */
            if (best == 2 && (profile->repeats > 0 || !is_mostly(profile, CSV_LABEL)) &&
                profile->names == 0)
                continue;
            if (sure > best && is_free(layout, at)) {
                chosen = at;
                best = sure;
            }
        }
        columns[INPUT_NAME] = chosen;
    }
    for (size_t at = 0; at < profiles->width && is_open(layout, options, INPUT_SUFFIX); at++)
        if (csv_has_suffixes(&profiles->of[at]) && layout->roles[at] != CSV_NO_NAMES &&
            is_free(layout, at))
            columns[INPUT_SUFFIX] = at;
}

static void tell(const struct csv_layout *layout, size_t at, const struct csv_row *headings,
                 const struct csv_options *options, const char *what)
{
    struct text heading = headings ? csv_row_cell(headings, at) : TEXT("");
    csv_warn(options, headings ? layout->header_line : layout->first_line, "column %zu%s%s %s",
             at + 1, heading.length > 0 ? " " : "",
             heading.length > 0 ? csv_quote(options, heading).text : "", what);
}

/* Row numbers are no labels, and neither is what the user has given another use. */
static void mark_used(struct csv_layout *layout, const struct csv_profiles *profiles,
                      const struct csv_options *options)
{
    for (size_t at = 0; at < profiles->width && layout->header_line > 0; at++)
        if (profiles->of[at].counts_rows)
            layout->roles[at] = CSV_NO_NAMES;
    for (enum input_field field = 0; field < INPUT_FIELDS; field++)
        if (layout->columns[field] != CSV_NO_COLUMN &&
            (field == INPUT_NAME || csv_options_column(options, field)->given))
            layout->roles[layout->columns[field]] = CSV_NO_NAMES;
}

void csv_assign_rest(struct csv_layout *layout, const struct csv_profiles *profiles,
                     const struct csv_row *headings, const struct csv_options *options)
{
    mark_used(layout, profiles, options);
    if (options->purpose != CSV_REGISTRATIONS) {
        enum input_field field = options->purpose == CSV_PREMIUM ? INPUT_PREMIUM : INPUT_REASON;
        size_t next = layout->columns[INPUT_NAME] + 1;
        next += !is_free(layout, next);
        bool is_by_place = field == INPUT_PREMIUM || !layout->is_named;
        if (is_by_place && is_open(layout, options, field) && is_free(layout, next))
            layout->columns[field] = next;
        return;
    }
    bool minds_dates = true;
    for (enum input_field field = INPUT_FIRST_TIME; field < INPUT_FIELDS; field++) {
        const struct input_column *wish = csv_options_column(options, field);
        minds_dates &= !wish->given || wish->heading.length > 0;
    }
    for (size_t at = 0; at < profiles->width && options->columns; at++) {
        const struct csv_profile *profile = &profiles->of[at];
        char what[128] = "";
        if (!is_free(layout, at))
            continue;
        if (is_mostly(profile, CSV_STATUS) && is_open(layout, options, INPUT_STATUS)) {
            layout->columns[INPUT_STATUS] = at;
            snprintf(what, sizeof what,
                     "is taken for the statuses; --column status= leaves it out");
        } else if (is_mostly(profile, CSV_STATUS) && !options->columns[INPUT_STATUS].given) {
            snprintf(what, sizeof what, "has statuses that go unused; see --column status=%zu",
                     at + 1);
        } else if (is_mostly(profile, CSV_DATE) && minds_dates) {
            snprintf(what, sizeof what,
                     "has dates that go unused; see --column created=%zu or expires=%zu", at + 1,
                     at + 1);
        }
        if (*what)
            tell(layout, at, headings, options, what);
    }
}
