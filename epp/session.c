#include "epp/session.h"

#include <stdlib.h>

void epp_sessions_init(struct epp_sessions *sessions)
{
    *sessions = (struct epp_sessions){.pending = TAILQ_HEAD_INITIALIZER(sessions->pending),
                                      .active = TAILQ_HEAD_INITIALIZER(sessions->active)};
}

static void free_all(struct epp_sessions *sessions, struct epp_session *first)
{
    for (struct epp_session *next; first; first = next) {
        next = TAILQ_NEXT(first, link);
        epp_session_free(sessions, first);
    }
}

void epp_sessions_clear(struct epp_sessions *sessions)
{
    free_all(sessions, TAILQ_FIRST(&sessions->active));
    free_all(sessions, TAILQ_FIRST(&sessions->pending));
    for (struct epp_account *account; (account = sessions->accounts);) {
        sessions->accounts = account->next;
        free(account);
    }
}

static void enlist(struct epp_sessions *sessions, struct epp_session *session,
                   struct epp_account *account)
{
    session->account = account;
    if (account) {
        TAILQ_INSERT_TAIL(&sessions->active, session, link);
        sessions->active_count++;
        account->sessions++;
    } else {
        TAILQ_INSERT_TAIL(&sessions->pending, session, link);
        sessions->pending_count++;
    }
}

static void delist(struct epp_sessions *sessions, struct epp_session *session)
{
    if (session->account) {
        TAILQ_REMOVE(&sessions->active, session, link);
        sessions->active_count--;
        session->account->sessions--;
    } else {
        TAILQ_REMOVE(&sessions->pending, session, link);
        sessions->pending_count--;
    }
}

struct epp_session *epp_session_new(struct epp_sessions *sessions, const union address *peer)
{
    struct epp_session *session = calloc(1, sizeof *session);
    if (session) {
        session->peer = *peer;
        enlist(sessions, session, NULL);
    }
    return session;
}

void epp_session_free(struct epp_sessions *sessions, struct epp_session *session)
{
    delist(sessions, session);
    if (session->connection)
        epp_connection_free(session->connection);
    free(session);
}

static struct prefix network_of(const union address *address)
{
    const struct prefix host = prefix_of(address);
    return prefix_shorten(host, host.is_v6 ? 48 : 24);
}

struct epp_session *epp_sessions_victim(const struct epp_sessions *sessions,
                                        const union address *peer)
{
    struct epp_session *oldest = NULL;
    for (struct epp_session *session = TAILQ_FIRST(&sessions->pending); session;
         session = TAILQ_NEXT(session, link)) {
        if (session->is_busy)
            continue;
        if (!peer || prefix_equal(network_of(&session->peer), network_of(peer)))
            return session;
        if (!oldest)
            oldest = session;
    }
    return oldest;
}

struct epp_account *epp_sessions_account(struct epp_sessions *sessions, const char *id)
{
    struct epp_account *account = sessions->accounts;
    while (account && strcmp(account->id, id) != 0)
        account = account->next;
    const size_t size = strlen(id) + 1;
    if (!account && (account = calloc(1, sizeof *account + size))) {
        memcpy(account->id, id, size);
        account->next = sessions->accounts;
        sessions->accounts = account;
    }
    return account;
}

void epp_session_log_in(struct epp_sessions *sessions, struct epp_session *session,
                        struct epp_account *account)
{
    delist(sessions, session);
    enlist(sessions, session, account);
}

void epp_session_end(struct epp_sessions *sessions, struct epp_session *session)
{
    if (session->account) {
        delist(sessions, session);
        enlist(sessions, session, NULL);
    }
    epp_connection_close(session->connection);
}
