/* Copies what a reply says into the answers that the caller sees. */
#pragma once

#include "client/call.h"

/* A time as the public structures have it. */
int64_t answer_copy_seconds(utc_t time);

/* Answers the question. Short of memory, details are left out and the result stands. */
void answer_copy_record(struct job *job, struct question *question,
                        const struct response_result *result);

/* Answers a question about the server itself, from the reply that the client's reader holds. */
void answer_copy_record_facts(struct job *job, struct question *question);
