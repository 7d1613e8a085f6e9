/* What a request to /v1/check asks for, from its query string and its body. */
#pragma once

#include "client/gateway/visit.h"

/* All zeros is empty. */
struct order {
    struct namelist names;
    struct namelist labels;
    struct namelist zones; /* for the labels; if empty, the gateway's */
};

bool order_read(struct order *order, const struct visit *visit, struct error *error);

/* How many names it comes to. */
size_t order_size(const struct order *order, const struct namelist *default_zones);

/* Appends each label, in each zone, to the names. */
bool order_expand(struct order *order, const struct namelist *default_zones, struct error *error);

void order_free(struct order *order);
