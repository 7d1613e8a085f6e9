/* The clients that are connected, and the accounts that they have logged in to. */
#pragma once

#include <sys/queue.h>

#include "common/bucket.h"
#include "epp/config.h"
#include "epp/connection.h"

/* What is counted for a registrar. It outlasts a reload, and lasts as long as the server. */
struct epp_account {
    struct epp_account *next;
    uint32_t sessions;
    struct bucket relays, wrong_authinfos;
    char id[];
};

struct epp_instance;

struct epp_session {
    TAILQ_ENTRY(epp_session) link;
    struct epp_instance *instance;
    struct epp_connection *connection;
    union address peer;
    struct epp_fingerprint certificate;
    struct epp_account *account; /* NULL before the login, and after the logout */
    unsigned services;           /* that the login named, of enum epp_service */
    unsigned failed_logins;
    bool is_busy; /* a thread has its command, so it must not be freed */
};

TAILQ_HEAD(epp_session_list, epp_session);

struct epp_sessions {
    struct epp_session_list pending, active; /* without an account and with one; oldest first */
    size_t pending_count, active_count;
    struct epp_account *accounts;
};

void epp_sessions_init(struct epp_sessions *sessions);

/* Frees all sessions and accounts. */
void epp_sessions_clear(struct epp_sessions *sessions);

/* A pending session, for the caller to give a connection. NULL if there is no memory. */
struct epp_session *epp_session_new(struct epp_sessions *sessions, const union address *peer);
void epp_session_free(struct epp_sessions *sessions, struct epp_session *session);

/*
 * The pending session to drop for a newcomer: the oldest from the newcomer's own network, so that
 * a flood displaces itself, or else the oldest of all. The peer may be NULL, and so may the result.
 */
struct epp_session *epp_sessions_victim(const struct epp_sessions *sessions,
                                        const union address *peer);

/* Makes one if there is none. NULL if there is no memory. */
struct epp_account *epp_sessions_account(struct epp_sessions *sessions, const char *id);

void epp_session_log_in(struct epp_sessions *sessions, struct epp_session *session,
                        struct epp_account *account);

/* Gives up its place at once. Its connection closes after the answer that is owed. */
void epp_session_end(struct epp_sessions *sessions, struct epp_session *session);
