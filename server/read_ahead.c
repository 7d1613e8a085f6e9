#include "server/read_ahead.h"

#include "proto/lwz.h"
#include "proto/request_scan.h"

#define CACHE_LINE 64
#define PREFETCHED 512 /* bytes of a datagram: all of an ordinary one */
#define PREFETCH_DISTANCE 2

/* A datagram may have been written by a network card or another core. */
static void prefetch(struct text datagram)
{
    for (size_t at = 0; at < datagram.length && at < PREFETCHED; at += CACHE_LINE)
        __builtin_prefetch(datagram.data + at);
}

static bool scan(struct text datagram, struct request *request)
{
    struct lwz_packet packet;
    if (datagram.length > LWZ_MAX_TOLERATED ||
        lwz_read_request(datagram, &packet) != LWZ_WELL_FORMED || packet.type != LWZ_XML ||
        packet.deflated || !request_scan(packet.payload, request))
        return false;
    for (size_t i = 0; i < request->count; i++)
        if (!text_is_ascii(request->searches[i].entity_name))
            return false;
    return true;
}

void read_ahead_batch(struct read_ahead *ahead, struct store *store, const struct text *datagrams,
                      size_t count)
{
    struct question_queue queue = {ahead->questions, 0};
    const struct request *scanned = &ahead->scanned;
    for (size_t i = 0; i < count; i++) {
        if (i + PREFETCH_DISTANCE < count)
            prefetch(datagrams[i + PREFETCH_DISTANCE]);
        ahead->requests[i].count = 0;
        /* No datagram has names for half of the room, so none is scanned in vain for lack of it. */
        if (queue.count > READ_AHEAD_SEARCHES / 2 || !scan(datagrams[i], &ahead->scanned) ||
            scanned->count > READ_AHEAD_SEARCHES - queue.count)
            continue;
        ahead->requests[i] = (struct read_ahead_request){
            scanned->count, ahead->searches + queue.count, ahead->questions + queue.count};
        for (size_t j = 0; j < scanned->count; j++) {
            ahead->searches[queue.count] = scanned->searches[j];
            question_queue_add(&queue, store, scanned->searches[j].entity_name);
        }
    }
    question_queue_finish(&queue);
}
