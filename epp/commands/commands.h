/* The commands. Each answers its request, at once or when a thread has done the slow part. */
#pragma once

#include "epp/request.h"

#define EPP_NO_DATABASE ((struct epp_result){EPP_FAILED, "the database cannot be read"})
#define EPP_NO_QUEUE ((struct epp_result){EPP_FAILED, "the queue cannot be used"})

void epp_run_check(struct epp_request *request);
void epp_run_poll(struct epp_request *request);
void epp_run_ack(struct epp_request *request);

/* `syntax` is what came of reading the command. These two log even one that is refused. */
void epp_run_login(struct epp_request *request, struct epp_result syntax);
void epp_run_relay(struct epp_request *request, struct epp_result syntax);

/* The threads that epp_run_login() needs, for instance->passwords. */
struct epp_thread_pool *epp_login_start_pool(struct event_base *base, struct error *error);
