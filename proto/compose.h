/* Writes the XML of a request: an opening, any number of lookups, a closing. */
#pragma once

#include "proto/iris.h"
#include "proto/writer.h"

enum compose_shape {
    COMPOSE_SHORTEST, /* default namespace, no declaration */
    COMPOSE_DENIC,    /* byte for byte as DENIC's dchk */
    COMPOSE_NET_DRI   /* byte for byte as Net::DRI */
};

void compose_open(struct writer *writer, enum compose_shape shape);
void compose_lookup(struct writer *writer, enum compose_shape shape, enum iris_class entity_class,
                    struct text entity_name);
void compose_close(struct writer *writer, enum compose_shape shape);
