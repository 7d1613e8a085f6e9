#include "epp/dispatch.h"

#include "epp/commands/commands.h"

static void on_opened(void *owner, const X509 *certificate)
{
    struct epp_session *session = owner;
    /* If this fails, the fingerprint stays all zeros, which is nobody's. */
    X509_digest(certificate, EVP_sha256(), session->certificate.bytes, NULL);
    epp_greet(session);
}

/* RFC 5730 section 2: a session starts with one login. */
static struct epp_result check_order(const struct epp_request *request, struct epp_result syntax)
{
    const enum epp_command_kind kind = request->command.kind;
    if (kind == EPP_MALFORMED || kind == EPP_HELLO || (kind == EPP_LOGIN) == !request->account)
        return syntax;
    return (struct epp_result){EPP_USE_ERROR,
                               request->account ? "you are logged in already" : "log in first"};
}

static void on_received(void *owner, struct text xml)
{
    struct epp_session *session = owner;
    struct epp_request *request = epp_request_new(session);
    if (!request) {
        epp_session_end(&session->instance->sessions, session);
        epp_greet(session); /* some frame is owed, and this one needs no memory */
        return;
    }
    const struct epp_result result = check_order(request, epp_command_read(&request->command, xml));
    const enum epp_command_kind kind = request->command.kind;
    if (kind == EPP_RELAY && request->account)
        epp_run_relay(request, result);
    else if (kind == EPP_LOGIN && !request->account)
        epp_run_login(request, result);
    else if (result.code != EPP_OK)
        epp_request_answer(request, result);
    else if (kind == EPP_CHECK)
        epp_run_check(request);
    else if (kind == EPP_POLL)
        epp_run_poll(request);
    else if (kind == EPP_ACK)
        epp_run_ack(request);
    else if (kind == EPP_LOGOUT)
        epp_request_answer(request, (struct epp_result){EPP_ENDING_SESSION, NULL});
    else
        epp_request_greet(request);
}

static void on_closing(void *owner, enum epp_connection_end end, const char *reason)
{
    struct epp_session *session = owner;
    struct epp_instance *instance = session->instance;
    instance->counters.connections[end]++;
    if (end == EPP_CONNECTION_HANDSHAKE_FAILED && reason)
        log_line(instance->log, LOG_SOCKETS, "no TLS with %s: %s",
                 address_format(&session->peer).text, reason);
    if (end == EPP_CONNECTION_BAD_LENGTH)
        log_line(instance->log, LOG_SOCKETS,
                 "closed %s: a frame's length is under 5 or over max-frame",
                 address_format(&session->peer).text);
    epp_session_end(&instance->sessions, session);
}

static void on_closed(void *owner)
{
    struct epp_session *session = owner;
    epp_session_free(&session->instance->sessions, session);
}

const struct epp_connection_handlers epp_dispatch_handlers = {on_opened, on_received, on_closing,
                                                              on_closed};
