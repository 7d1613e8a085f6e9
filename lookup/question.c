#include "lookup/question.h"

/* How many names are read between two steps of one hint: about the time that a fetch takes. */
#define STEP_DISTANCE 4

void question_read(struct question *question, struct store *store, struct text asked)
{
    question->hint.steps_left = 0;
    question->problem = name_parse(&question->name, asked);
    question->zone = question->problem ? NULL : store_zone_of(store, &question->name);
    if (question->zone && question->name.length > question->zone->name.length)
        store_hint(store, question->zone, &question->name, &question->hint);
}

/* Takes the steps that are due when the question at that place has been read. */
static void advance_earlier(struct question_queue *queue, size_t place)
{
    for (size_t step = 0; step < SEEK_HINT_STEPS && place >= STEP_DISTANCE; step++) {
        place -= STEP_DISTANCE;
        if (place < queue->count)
            seek_hint_advance(&queue->questions[place].hint);
    }
}

void question_queue_add(struct question_queue *queue, struct store *store, struct text asked)
{
    question_read(&queue->questions[queue->count++], store, asked);
    advance_earlier(queue, queue->count - 1);
}

void question_queue_finish(struct question_queue *queue)
{
    for (size_t i = 0; i < (size_t)SEEK_HINT_STEPS * STEP_DISTANCE; i++)
        advance_earlier(queue, queue->count + i);
}
