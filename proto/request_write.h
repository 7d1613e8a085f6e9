/* Writes the XML of a request: an opening, any number of lookups, a closing. */
#pragma once

#include "proto/iris.h"
#include "proto/writer.h"

enum compose_shape {
    COMPOSE_SHORTEST, /* default namespace, no declaration */
    COMPOSE_DENIC,    /* byte for byte as DENIC's dchk */
    COMPOSE_NET_DRI   /* byte for byte as Net::DRI */
};
#define COMPOSE_SHAPES (COMPOSE_NET_DRI + 1)

/* A lookup is its start, the entity class, COMPOSE_BETWEEN, the name, and its end. */
struct compose_pieces {
    struct text opening, lookup_start, lookup_end, closing;
};
extern const struct compose_pieces compose_pieces[COMPOSE_SHAPES];
#define COMPOSE_BETWEEN "\" entityName=\""

void compose_open(struct writer *writer, enum compose_shape shape);
void compose_lookup(struct writer *writer, enum compose_shape shape, enum iris_class entity_class,
                    struct text entity_name);
void compose_close(struct writer *writer, enum compose_shape shape);
