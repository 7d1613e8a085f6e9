/*
 * A name as it was asked, read and ready for availability_answer(). Several are best read through
 * a queue: it fetches the data of the earlier ones while the later ones are read. Nothing is
 * decided here. A question lasts until the store's view ends.
 */
#pragma once

#include "store/store.h"

struct question {
    const char *problem;           /* why it is not a domain name; else NULL */
    const struct store_zone *zone; /* NULL if it is not one, or lies in no zone */
    struct name name;
    struct seek_hint hint; /* if the name lies below the zone */
};

void question_read(struct question *question, struct store *store, struct text asked);

/* Set the first field, and zero the second. */
struct question_queue {
    struct question *questions; /* the caller's, with room for all that are added */
    size_t count;
};

void question_queue_add(struct question_queue *queue, struct store *store, struct text asked);

/* Starts the fetches that are still to be made. */
void question_queue_finish(struct question_queue *queue);
