/*
 * The poll queues of all registrars. Message ids are positive, rise with time, and are never used
 * twice. A receiver is a clID; where empty text is allowed for one, it stands for any.
 */
#pragma once

#include "epp/queue/env.h"
#include "epp/queue/message.h"

/*
 * Reads the oldest message whose id is above `after`, for the receiver or any, and the number that
 * wait for the receiver. The id is 0 if there is none. Free message->record afterwards.
 */
bool epp_queue_next(struct epp_queue *queue, struct text receiver, uint64_t after,
                    struct epp_message *message, uint64_t *waiting, struct error *error);

bool epp_queue_count(struct epp_queue *queue, struct text receiver, uint64_t *waiting,
                     struct error *error);

enum epp_queue_action {
    EPP_QUEUE_ADD,         /* all of the relays or none */
    EPP_QUEUE_ACKNOWLEDGE, /* removes the message of that id, if it is for the receiver or any */
    EPP_QUEUE_SPLIT,       /* replaces it by one for each expiry, at the same place in the queue */
    EPP_QUEUE_EXPIRE       /* removes some of those that were created before a time */
};

enum epp_queue_result {
    EPP_QUEUE_FAILED, /* nothing has changed */
    EPP_QUEUE_DONE,
    EPP_QUEUE_FULL,
    EPP_QUEUE_NO_SUCH_MESSAGE
};

struct epp_queue_change {
    const struct keyrelay *relays;
    size_t relay_count;
    uint64_t max_waiting; /* from one sender for one receiver */
    struct text receiver;
    uint64_t id;
    utc_t before;
    enum epp_queue_action action;

    enum epp_queue_result result;
    uint64_t count; /* left waiting after an acknowledgement; or expired */
};

/*
 * Makes the changes, each a struct epp_queue_change, in order and with one sync of the disk. If it
 * returns false, all have failed.
 */
bool epp_queue_apply(struct epp_queue *queue, void *const *changes, size_t count,
                     struct error *error);
