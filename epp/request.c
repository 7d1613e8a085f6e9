#include "epp/request.h"

#include <stdlib.h>

#include "common/clock.h"
#include "epp/wire/response.h"

struct epp_request *epp_request_new(struct epp_session *session)
{
    /* Not zeroed: most of it is room for names or keys that a command seldom has. */
    struct epp_request *request = malloc(sizeof *request);
    if (request) {
        request->instance = session->instance;
        request->session = session;
        request->account = session->account;
    }
    return request;
}

void epp_request_defer(struct epp_request *request, struct epp_thread_pool *pool, void *work,
                       void (*finish)(void *request))
{
    request->session->is_busy = true;
    request->job = (struct epp_job){.work = work, .finish = finish, .owner = request};
    epp_thread_pool_submit(pool, &request->job);
}

static void conclude(struct epp_request *request, enum epp_code code)
{
    struct epp_instance *instance = request->instance;
    struct epp_session *session = request->session;
    instance->counters.commands[request->command.kind][epp_code_index(code)]++;
    session->is_busy = false;
    /* Before the login nothing extends the time, or <hello> could keep a place for ever. */
    if (epp_code_ends_session(code))
        epp_session_end(&instance->sessions, session);
    else if (session->account)
        epp_connection_limit(session->connection,
                             clock_steady() + instance->config->idle_timeout * 1000,
                             instance->config->max_frame);
    epp_connection_send(session->connection, writer_written(&instance->out));
    epp_command_free(&request->command);
    free(request);
}

/* The start time and a count make the svTRID unique, as RFC 5730 section 2.6 asks. */
static void end_response(const struct epp_request *request)
{
    struct epp_instance *instance = request->instance;
    char buffer[EPP_MAX_TRANSACTION_ID];
    struct writer id = writer_on(buffer, sizeof buffer);
    writer_number(&id, (uint64_t)instance->started);
    writer_byte(&id, '-');
    writer_number(&id, ++instance->transactions);
    epp_response_end(&instance->out, request->command.transaction_id, writer_written(&id));
}

void epp_request_send(struct epp_request *request, enum epp_code code)
{
    struct writer *out = &request->instance->out;
    end_response(request);
    if (out->overflow) {
        code = EPP_FAILED;
        epp_response_begin(out, (struct epp_result){code, "the answer is too long"});
        end_response(request);
    }
    conclude(request, code);
}

void epp_request_answer(struct epp_request *request, struct epp_result result)
{
    epp_response_begin(&request->instance->out, result);
    epp_request_send(request, result.code);
}

static void write_greeting(struct epp_instance *instance)
{
    epp_write_greeting(&instance->out, text_of(instance->config->server_id), clock_utc(),
                       epp_config_services(instance->config));
}

void epp_request_greet(struct epp_request *request)
{
    write_greeting(request->instance);
    conclude(request, EPP_OK);
}

void epp_greet(struct epp_session *session)
{
    write_greeting(session->instance);
    epp_connection_send(session->connection, writer_written(&session->instance->out));
}
