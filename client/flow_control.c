#include "client/flow_control.h"

/* Replies vary, and one that does not fit costs a round trip: aim this far below the size. */
#define FILL_PERCENT 90
#define LONGEST_PAUSE 4 /* in first pauses, so that the default timeout sees four tries */

static size_t clamp(size_t value, size_t least, size_t most)
{
    return value < least ? least : value > most ? most : value;
}

static size_t names_that_fit(size_t count, size_t octets, size_t packet_size)
{
    return count * packet_size * FILL_PERCENT / 100 / octets;
}

void flow_control_answered(const struct exchange *exchange, const struct lwz_packet *reply,
                           size_t packet_size)
{
    struct peer *peer = exchange->peer;
    peer->backoff = 0;
    peer->shunned_until = 0;
    if (exchange->count < peer->batch)
        return;

    /* A side that is not deflated yet, and could be, has room for several times as much. */
    size_t octets = 1;
    if (exchange->is_deflated || peer->cannot_inflate)
        octets = exchange->length;
    if ((reply->deflated || !reply->deflate_supported) && reply->payload.length > octets)
        octets = reply->payload.length;
    size_t count = exchange->count;
    size_t most = peer->grows_slowly ? count + 1 : count * 2;
    peer->batch =
        clamp(names_that_fit(count, octets, packet_size), 1, clamp(most, 1, EXCHANGE_MAX_NAMES));
}

void flow_control_too_large(const struct exchange *exchange, size_t octets, size_t packet_size)
{
    struct peer *peer = exchange->peer;
    size_t count = exchange->count;
    if (octets > packet_size) {
        peer->batch = clamp(names_that_fit(count, octets, packet_size), 1, count - 1);
    } else {
        peer->batch = count / 2;
        peer->grows_slowly = true;
    }
}

void flow_control_limited(struct peer *peer, size_t count, int64_t now, int64_t first_pause)
{
    /* The rest of a window was sent before we knew, and tells nothing new. */
    if (now < peer->paused_until)
        return;
    pace_refused(&peer->pace);
    if (peer->backoff < LONGEST_PAUSE * first_pause)
        peer->backoff = peer->backoff > 0 ? peer->backoff * 2 : first_pause;
    peer->paused_until = now + peer->backoff;
    /* The request may be larger than the server allows even after a rest. */
    if (count > 1)
        peer->batch = count / 2;
}
