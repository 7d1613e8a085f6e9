/*
 * Whether a nameNotFound means that the name is free. RFC 3981 section 4.2 means only "no such
 * entity here", which a registry also says of a host, and of a name in another registry's zone.
 * So it is believed in three cases:
 *
 *   - The name lies directly under a zone, and that zone's registry was asked.
 *   - The server has said in dchkd's words that an ancestor of the name is its zone. dchkd says
 *     nameNotFound only of what can be registered.
 *   - The name is an ENUM number, its zone's registry was asked, and the same reply says of every
 *     shorter number that it is not registered.
 *
 * For the last two, a doubted question is asked again together with its ancestors: a proof.
 */
#pragma once

#include "client/call.h"

enum trust {
    TRUST_UNSETTLED, /* it takes a proof */
    TRUST_GRANTED,
    TRUST_DENIED
};

/* Of a name in a string that is spelled as by name_parse(). The root is "". */
static inline const char *trust_parent(const char *name)
{
    const char *dot = strchrnul(name, '.');
    return dot + (*dot == '.');
}

/* Whether its first label is one digit, as in ENUM. */
static inline bool trust_starts_with_digit(const char *name)
{
    return text_is_digit(name[0]) && name[1] == '.';
}

/* The end of the name that is the question's configured zone, or NULL. */
const char *trust_configured_zone(const struct question *question);

/* The end of the name that is the zone whose registry the job's route leads to, or NULL. */
const char *trust_registry_zone(const struct job *job, const struct question *question);

/* Whether the name is an ENUM number in its registry_zone. */
bool trust_is_number(const struct question *question);

/* Judges a nameNotFound from that peer, by what is known without a further proof. */
enum trust trust_of(const struct question *question, const struct peer *peer, int64_t now);

/* Whether the question's next request to that peer must be a proof. */
static inline bool trust_needs_proof(const struct question *question, const struct peer *peer,
                                     int64_t now)
{
    return question->is_doubted && trust_of(question, peer, now) == TRUST_UNSETTLED;
}
