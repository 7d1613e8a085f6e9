/*
 * The lookups that the library adds in front of a request's names, for its own use: iris/limits for
 * the pace, a name's ancestors as a proof (trust.h), and the zones' own names for as_of.
 *
 * nameNotFound carries no time, but dchkd answers a zone's name with the time up to which the zone
 * is complete. An answer takes that time only from its own reply, or from one that had arrived
 * before its request was sent. So as_of is never newer than the answer.
 */
#pragma once

#include "client/trust.h"

#define OWN_LOOKUPS_MAX_NAMES 32

struct own_lookups {
    bool asks_limits;
    bool is_proof;
    bool proves_number; /* once the reply is read: no shorter number is registered */
    size_t count;
    const char *names[OWN_LOOKUPS_MAX_NAMES]; /* each is the end of a question's name */
};

/* For a request to that peer with the job's first waiting questions, which are about domains. */
void own_lookups_choose(struct own_lookups *own, const struct job *job, const struct peer *peer,
                        size_t question_count);

/* How many search sets they are. */
static inline size_t own_lookups_size(const struct own_lookups *own)
{
    return own->asks_limits + own->count;
}

void own_lookups_write(const struct own_lookups *own, struct writer *xml);

/* Fills in what response_answers() needs for them. */
void own_lookups_names(const struct own_lookups *own, struct text *names);

/* Gives each question, which is about to be sent, the time of its zone as it is known now. */
void own_lookups_stamp(const struct job *job, const struct peer *peer, struct question *questions);

/* Reads their result sets from the client's reader, and stamps the questions that they date. */
void own_lookups_read(struct own_lookups *own, const struct job *job, struct peer *peer,
                      struct question *questions);
