#include "common/input/csv/header.h"

static bool is_wanted(const struct csv_options *options, enum input_field field)
{
    if (field == INPUT_PREMIUM)
        return options->purpose == CSV_PREMIUM;
    return field != INPUT_REGISTRAR || options->purpose == CSV_REGISTRATIONS;
}

static int rank_of(struct text cell, struct csv_heading heading, size_t at, enum input_field field,
                   const struct input_column *wish)
{
    if (!wish->given || wish->number == at + 1)
        return heading.field == field ? heading.rank : 0;
    return !wish->number && wish->heading.length > 0 && cell.length > 0 &&
           (text_equal(cell, wish->heading) ||
            (text_same_word(cell, wish->heading) && !text_same_word(cell, TEXT(""))));
}

void csv_header_read(struct csv_header *header, struct csv_sample *sample,
                     struct csv_options *options, size_t index, char separator, size_t not_name)
{
    const struct csv_row *row = csv_sample_split(sample, index, separator);
    uint64_t number = sample->lines[index].number;
    *header = (struct csv_header){
        .layout = {separator, .width = row->count, .header_line = number, .first_line = number + 1},
        .index = index,
        .filled = row->filled,
    };
    struct csv_layout *layout = &header->layout;
    int best[INPUT_FIELDS] = {0};
    for (enum input_field field = 0; field < INPUT_FIELDS; field++)
        layout->columns[field] = csv_options_column(options, field)->number - 1;
    for (size_t at = 0; at < row->count; at++) {
        struct csv_heading heading = csv_heading_of(row->cells[at]);
        options->has_secrets |= heading.field == INPUT_AUTHINFO;
        if (at == not_name)
            continue;
        if (heading.rank > 0)
            layout->roles[at] = heading.field == INPUT_NAME ? CSV_RIVAL : CSV_NO_NAMES;
        for (enum input_field field = 0; field < INPUT_FIELDS; field++) {
            const struct input_column *wish = csv_options_column(options, field);
            int rank = rank_of(row->cells[at], heading, at, field, wish);
            if (field == INPUT_NAME && rank > 0 && rank >= best[field])
                header->name_twice = rank == best[field];
            if (rank <= best[field])
                continue;
            header->known += best[field] == 0 && is_wanted(options, field);
            best[field] = rank;
            layout->columns[field] = at;
        }
    }
    header->has_name = best[INPUT_NAME] > 0;
    layout->is_named = layout->columns[INPUT_NAME] != CSV_NO_COLUMN;
}

static bool is_better(const struct csv_header *a, const struct csv_header *b)
{
    if (!a->has_name || !b->has_name)
        return a->has_name;
    if (a->known != b->known)
        return a->known > b->known;
    return a->index == b->index ? a->filled > b->filled : a->filled > 1 && b->filled == 1;
}

bool csv_header_find(struct csv_header *header, struct csv_sample *sample,
                     struct csv_options *options)
{
    header->has_name = false;
    for (size_t i = 0;
         i < sample->count && !csv_sample_mentions_name(sample, i, CSV_SEPARATORS "\""); i++) {
        for (const char *separator = sample->separators; *separator; separator++) {
            if (separator > sample->separators && !strchr(sample->lines[i].text.data, *separator))
                continue;
            struct csv_header candidate;
            csv_header_read(&candidate, sample, options, i, *separator, CSV_NO_COLUMN);
            if (is_better(&candidate, header))
                *header = candidate;
        }
    }
    return header->has_name;
}
