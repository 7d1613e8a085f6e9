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

#define RIDERS_MAX_NAMES 32

struct riders {
    bool asks_limits;
    bool is_proof;
    bool proves_number; /* once the reply is read: no shorter number is registered */
    size_t count;
    const char *names[RIDERS_MAX_NAMES]; /* each is the end of a question's name */
};

/* For a request to that peer with the job's first waiting questions, which are about domains. */
void riders_choose(struct riders *riders, const struct job *job, const struct peer *peer,
                   size_t question_count);

/* How many search sets they are. */
static inline size_t riders_size(const struct riders *riders)
{
    return riders->asks_limits + riders->count;
}

void riders_write(const struct riders *riders, struct writer *xml);

/* Fills in what response_answers() needs for them. */
void riders_names(const struct riders *riders, struct text *names);

/* Gives each question, which is about to be sent, the time of its zone as it is known now. */
void riders_stamp(const struct job *job, const struct peer *peer, struct question *questions);

/* Reads their result sets from the client's reader, and stamps the questions that they date. */
void riders_read(struct riders *riders, const struct job *job, struct peer *peer,
                 struct question *questions);
