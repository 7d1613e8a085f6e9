/* What the user has said about how the files of an import are written. */
#pragma once

#include "common/error.h"
#include "common/input/csv/columns.h"
#include "common/input/date.h"

#define INPUT_MAX_STATUS_WORDS 128

enum input_format {
    INPUT_ANY_FORMAT,
    INPUT_LIST,
    INPUT_CSV,
    INPUT_ZONE,
    INPUT_ESCROW,
    INPUT_IRIS
};

struct input_status_word {
    struct text theirs;
    struct text ours; /* any number of statuses */
};

/* All zero where the user has said nothing. Its texts point into the options. */
struct input_options {
    enum input_format format;
    const char *encoding;
    enum date_order date_order;
    struct input_column columns[INPUT_FIELDS];
    size_t status_word_count;
    struct input_status_word status_words[INPUT_MAX_STATUS_WORDS];
};

/* Each takes the value of the option of that name. */
bool input_options_set_format(struct input_options *input_options, struct text value,
                              struct error *error);
bool input_options_set_date_order(struct input_options *input_options, struct text value,
                                  struct error *error);
bool input_options_set_column(struct input_options *input_options, struct text value,
                              struct error *error);
bool input_options_set_status_map(struct input_options *input_options, struct text value,
                                  struct error *error);
