/* What a column of CSV can hold, and the words that registries put over it. */
#pragma once

#include "proto/domain.h"

enum input_field {
    INPUT_NAME,
    INPUT_STATUS,
    INPUT_REASON,
    INPUT_REGISTRAR,
    INPUT_AUTHINFO,
    INPUT_PREMIUM,
    INPUT_SUFFIX,     /* the zone or extension that completes the name */
    INPUT_FIRST_TIME, /* and the rest of enum domain_time */
    INPUT_FIELDS = INPUT_FIRST_TIME + DOMAIN_TIMES
};

/* What the user has said about a field's column. */
struct input_column {
    bool given;
    size_t number;       /* from 1; or 0, and then */
    struct text heading; /* this says which column it is; or none, if this is empty */
};

/* A field's name in --column, in JSON and in the header that `export` writes. */
struct text input_field_name(enum input_field field);

struct csv_heading {
    enum input_field field; /* INPUT_FIELDS for one that is known, and has no name or field */
    int rank; /* 0 if it is unknown. Beside "Domain", which is higher, "Name" may be people's. */
};

struct csv_heading csv_heading_of(struct text cell);
