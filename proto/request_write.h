/* Writes the XML of a request: an opening, any number of lookups, a closing. */
#pragma once

#include "proto/iris.h"
#include "proto/writer.h"

enum request_shape {
    REQUEST_SHAPE_SHORTEST, /* default namespace, no declaration */
    REQUEST_SHAPE_DENIC,    /* byte for byte as DENIC's dchk */
    REQUEST_SHAPE_NET_DRI   /* byte for byte as Net::DRI */
};
#define REQUEST_SHAPES (REQUEST_SHAPE_NET_DRI + 1)

/* A lookup is its start, the entity class, REQUEST_BETWEEN, the name, and its end. */
struct request_pieces {
    struct text opening, lookup_start, lookup_end, closing;
};
extern const struct request_pieces request_pieces[REQUEST_SHAPES];
#define REQUEST_BETWEEN "\" entityName=\""

void request_write_open(struct writer *writer, enum request_shape shape);
void request_write_lookup(struct writer *writer, enum request_shape shape,
                          enum iris_class entity_class, struct text entity_name);
void request_write_close(struct writer *writer, enum request_shape shape);
