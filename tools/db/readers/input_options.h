/* What the user has said about how the files of an import are written. */
#pragma once

#include "common/error.h"
#include "proto/domain.h"
#include "server/data/date.h"

#define DIALECT_MAX_STATUS_WORDS 128

enum dialect_format {
    DIALECT_ANY_FORMAT,
    DIALECT_LIST,
    DIALECT_CSV,
    DIALECT_ZONE,
    DIALECT_ESCROW,
    DIALECT_IRIS
};

/* What a column of CSV can hold. */
enum dialect_field {
    DIALECT_NAME,
    DIALECT_STATUS,
    DIALECT_REASON,
    DIALECT_FIRST_TIME, /* and the rest of enum domain_time */
    DIALECT_FIELDS = DIALECT_FIRST_TIME + DOMAIN_TIMES
};

struct dialect_column {
    bool given;
    size_t number;       /* from 1; or 0, and then */
    struct text heading; /* this says which column it is; or none, if this is empty */
};

struct dialect_status_word {
    struct text theirs;
    struct text ours; /* any number of statuses */
};

/* All zero where the user has said nothing. Its texts point into the options. */
struct dialect {
    enum dialect_format format;
    const char *encoding;
    enum date_order date_order;
    struct dialect_column columns[DIALECT_FIELDS];
    size_t status_word_count;
    struct dialect_status_word status_words[DIALECT_MAX_STATUS_WORDS];
};

/* A field's name in --column, in JSON and in the header that `export` writes. */
struct text dialect_field_name(enum dialect_field field);

/* Each takes the value of the option of that name. */
bool dialect_set_format(struct dialect *dialect, struct text value, struct error *error);
bool dialect_set_date_order(struct dialect *dialect, struct text value, struct error *error);
bool dialect_set_column(struct dialect *dialect, struct text value, struct error *error);
bool dialect_set_status_map(struct dialect *dialect, struct text value, struct error *error);
