/* RFC 5730 section 2.9.1.1. A registrar needs its password and one of its own certificates. */
#include <stdio.h>

#include "epp/commands/commands.h"

#define MAX_FAILED_LOGINS 3

static void check_password(void *context, void *const *work, size_t count)
{
    (void)context, (void)count;
    struct epp_password_check *check = work[0];
    check->matches = epp_password_matches(check->hash, check->password);
    check->is_done = true;
}

struct epp_thread_pool *epp_login_start_pool(struct event_base *base, struct error *error)
{
    return epp_thread_pool_start(
        base, (struct epp_thread_pool_plan){EPP_THREAD_POOL_MAX_THREADS, 1, check_password, NULL},
        error);
}

/* An unknown clID is not shown: it may be a password that was put in the wrong field. */
static void log_login(const struct epp_request *request, enum log_topic topic, enum epp_code code,
                      const char *remark)
{
    const struct epp_instance *instance = request->instance;
    const struct text id = request->command.login.client_id;
    log_line(instance->log, topic, "login of %s from %s: %d %s",
             epp_config_registrar(instance->config, id) ? error_quote(id).text : "an unknown clID",
             address_format(&request->session->peer).text, code, remark);
}

/* The client learns nothing of the cause. */
static void refuse(struct epp_request *request, enum log_topic topic, const char *cause)
{
    const enum epp_code code = ++request->session->failed_logins < MAX_FAILED_LOGINS
                                   ? EPP_AUTHENTICATION_ERROR
                                   : EPP_AUTHENTICATION_CLOSING;
    log_login(request, topic, code, cause);
    epp_request_answer(request, (struct epp_result){code, NULL});
}

/* Anybody can make a certificate, so this costs no hash, and its lines in the log are capped. */
static void refuse_stranger(struct epp_request *request)
{
    const struct epp_fingerprint *certificate = &request->session->certificate;
    char buffer[200];
    struct writer cause = writer_on(buffer, sizeof buffer);
    WRITER_LITERAL(&cause, "no registrar has the certificate ");
    for (size_t i = 0; i < sizeof certificate->bytes; i++)
        writer_format(&cause, "%s%02X", i > 0 ? ":" : "", certificate->bytes[i]);
    refuse(request, LOG_LIMITS, writer_string(&cause));
}

static struct epp_result admit(struct epp_request *request, const struct epp_registrar *registrar)
{
    struct epp_instance *instance = request->instance;
    struct epp_account *account = epp_sessions_account(&instance->sessions, registrar->id);
    if (!account)
        return (struct epp_result){EPP_FAILED, "out of memory"};
    if (account->sessions >= registrar->sessions)
        return (struct epp_result){EPP_SESSION_LIMIT, "the registrar has too many sessions"};
    if (instance->sessions.active_count >= instance->config->max_sessions)
        return (struct epp_result){EPP_SESSION_LIMIT, "the server has too many sessions"};
    request->session->services = request->command.login.services;
    epp_session_log_in(&instance->sessions, request->session, account);
    return EPP_SUCCESS;
}

/* The registrar is looked up again, since a reload may have come in between. */
static void finish_login(void *owner)
{
    struct epp_request *request = owner;
    const struct epp_registrar *registrar =
        epp_config_registrar(request->instance->config, request->command.login.client_id);
    if (!request->password.is_done) {
        epp_request_answer(request, (struct epp_result){EPP_FAILED, "the server is stopping"});
    } else if (!registrar) {
        refuse(request, LOG_EVENTS, "there is no such registrar");
    } else if (!epp_registrar_has_certificate(registrar, &request->session->certificate)) {
        refuse(request, LOG_EVENTS, "the certificate is another registrar's");
    } else if (!request->password.matches ||
               strcmp(request->password.hash, registrar->password_hash) != 0) {
        refuse(request, LOG_EVENTS, "the password is wrong");
    } else {
        const struct epp_result result = admit(request, registrar);
        log_login(request, LOG_EVENTS, result.code, result.reason ? result.reason : "accepted");
        epp_request_answer(request, result);
    }
}

void epp_run_login(struct epp_request *request, struct epp_result syntax)
{
    if (syntax.code != EPP_OK) {
        log_login(request, LOG_LIMITS, syntax.code, syntax.reason);
        epp_request_answer(request, syntax);
        return;
    }
    const struct epp_config *config = request->instance->config;
    const struct epp_registrar *owner =
        epp_config_certificate_owner(config, &request->session->certificate);
    if (!owner) {
        refuse_stranger(request);
        return;
    }
    /* A hash is computed whatever else is wrong, so that the time does not tell which it is. */
    const struct epp_registrar *named =
        epp_config_registrar(config, request->command.login.client_id);
    request->password = (struct epp_password_check){.password = request->command.login.password};
    snprintf(request->password.hash, sizeof request->password.hash, "%s",
             (named ? named : owner)->password_hash);
    epp_request_defer(request, request->instance->passwords, &request->password, finish_login);
}
