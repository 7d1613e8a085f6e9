/* A small registry, and the checks that hold for the reply to any datagram at all. */
#pragma once

#include "server/answer.h"

struct sample {
    char *directory;
    struct answerer *answerer;
    struct service service;
    struct answer_context context;
    struct answer_report report; /* of the last exchange, with the scanner in use */
    char reply[ANSWER_MAX_REPLY];
};

/*
 * Serves the zone `example`, with nic.example, bücher.example and a.com.example registered and
 * www.example reserved. Aborts on failure.
 */
void sample_open(struct sample *sample);
void sample_close(struct sample *sample);

/*
 * Answers the datagram with libxml2, with the scanner, and read ahead. Returns NULL, or what is
 * wrong: the replies differ, or are malformed, too long, deflated unasked, or under another
 * transaction ID.
 */
const char *sample_exchange(struct sample *sample, struct text datagram);
