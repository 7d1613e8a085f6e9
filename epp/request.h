/* One command of a session, from its frame to its answer. */
#pragma once

#include "epp/instance.h"
#include "epp/password.h"

struct epp_password_check {
    char hash[EPP_PASSWORD_HASH_SIZE];
    struct text password;
    bool is_done, matches;
};

struct epp_request {
    struct epp_instance *instance;
    struct epp_session *session;
    struct epp_account *account; /* the session's when the command came, or NULL */
    struct epp_job job;
    union {
        struct epp_password_check password;
        struct epp_queue_change change;
    };
    struct epp_delivery *delivery; /* of a relay */
    struct epp_command command;
};

/* The caller reads the command into it. NULL if there is no memory. */
struct epp_request *epp_request_new(struct epp_session *session);

/* Has the pool do the work. Then finish() is called with the request, and must answer it. */
void epp_request_defer(struct epp_request *request, struct epp_thread_pool *pool, void *work,
                       void (*finish)(void *request));

/* Each sends an answer and frees the request. The first writes all of the answer. */
void epp_request_answer(struct epp_request *request, struct epp_result result);

/* This ends one that has been begun in instance->out, with that code. */
void epp_request_send(struct epp_request *request, enum epp_code code);

/* The answer to <hello>. */
void epp_request_greet(struct epp_request *request);

/* The greeting that opens a session. */
void epp_greet(struct epp_session *session);
