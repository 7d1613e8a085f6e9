/* What a request to /v1/check asks for, from its query string and its body. */
#pragma once

#include "gateway/http_request.h"

/* All zeros is empty. */
struct check_params {
    struct name_list names;
    struct name_list labels;
    struct name_list zones; /* for the labels; if empty, the gateway's */
};

bool check_params_read(struct check_params *params, const struct http_request *request,
                       struct error *error);

/* How many names it comes to. */
size_t check_params_size(const struct check_params *params, const struct name_list *default_zones);

/* Appends each label, in each zone, to the names. */
bool check_params_expand(struct check_params *params, const struct name_list *default_zones,
                         struct error *error);

void check_params_free(struct check_params *params);
