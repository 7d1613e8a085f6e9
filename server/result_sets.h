/* From a request's searches to the XML of its response: one result set for each. */
#pragma once

#include "lookup/availability.h"
#include "server/answer_context.h"

#define RESULT_SETS_GROUP 32 /* names whose data is fetched together */

struct result_sets {
    /* The caller fills these in. */
    const struct answer_context *context;
    struct name authority;
    size_t most_authorities; /* that iris/id lists */
    enum request_control control;
    size_t count;
    const struct request_search *searches;
    const struct question *questions; /* one for each search; NULL if they are yet to be read */

    struct error failure;
    struct availability availability;
    struct question group[RESULT_SETS_GROUP];
};

/* Adds the searches that it gets to, to *searched. False, with the failure set, if the store fails.
 */
bool result_sets_write(struct result_sets *sets, struct writer *writer, uint32_t *searched);
