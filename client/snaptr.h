/* Turns NAPTR and SRV records into the lookups that follow them, best first (RFC 3958). */
#pragma once

#include "client/resolver.h"
#include "proto/name.h"

#define SNAPTR_MAX_STEPS 32 /* of one record set; the worst of any more are dropped */

enum snaptr_lookup {
    SNAPTR_NAPTR,
    SNAPTR_SRV,
    SNAPTR_ADDRESSES
};

struct snaptr_step {
    enum snaptr_lookup lookup;
    uint16_t port;
    uint16_t weight;
    uint32_t rank;                  /* the lower, the better */
    char name[NAME_MAX_LENGTH + 2]; /* with a final dot if no search list may apply */
};

struct snaptr_steps {
    size_t count;
    struct snaptr_step steps[SNAPTR_MAX_STEPS];
};

/* Of the records for DCHK1:iris.lwz, by order and preference. */
void snaptr_from_naptr(const struct ares_naptr_reply *records, struct snaptr_steps *steps);

/* By priority, and within one priority drawn by weight. */
void snaptr_from_srv(const struct ares_srv_reply *records, uint64_t seed,
                     struct snaptr_steps *steps);
