/* RFC 5730 section 2.9.2.3. */
#include <stdlib.h>

#include "epp/commands/commands.h"
#include "epp/wire/response.h"

static void submit(struct epp_request *request, enum epp_queue_action action, uint64_t id,
                   void (*finish)(void *request))
{
    request->change = (struct epp_queue_change){
        .action = action, .receiver = text_of(request->account->id), .id = id};
    epp_request_defer(request, request->instance->writer.pool, &request->change, finish);
}

static void finish_split(void *owner)
{
    struct epp_request *request = owner;
    if (request->change.result == EPP_QUEUE_FAILED)
        epp_request_answer(request, EPP_NO_QUEUE);
    else
        epp_run_poll(request);
}

void epp_run_poll(struct epp_request *request)
{
    struct epp_instance *instance = request->instance;
    const struct text receiver = text_of(request->account->id);
    const enum keyrelay_dialect dialect = epp_config_dialect(instance->config, receiver);
    struct epp_message message;
    struct error error;
    uint64_t waiting = 0;
    if (!epp_queue_next(instance->writer.queue, receiver, 0, &message, &waiting, &error)) {
        log_line(instance->log, LOG_DATABASE, "%s", error.message);
        epp_request_answer(request, EPP_NO_QUEUE);
    } else if (message.id == 0) {
        epp_request_answer(request, (struct epp_result){EPP_NO_MESSAGES, NULL});
    } else if (!keyrelay_fits(&message.relay, dialect)) {
        /* The receiver has moved to draft -03 since the message was queued. */
        submit(request, EPP_QUEUE_SPLIT, message.id, finish_split);
    } else {
        epp_response_begin_message(&instance->out, message.id, waiting, &message.relay, dialect,
                                   request->session->services);
        epp_request_send(request, EPP_ACK_TO_DEQUEUE);
    }
    free(message.record);
}

static void finish_ack(void *owner)
{
    struct epp_request *request = owner;
    const struct epp_queue_change *change = &request->change;
    if (change->result == EPP_QUEUE_NO_SUCH_MESSAGE) {
        epp_request_answer(request, (struct epp_result){EPP_NO_SUCH_OBJECT, NULL});
    } else if (change->result != EPP_QUEUE_DONE) {
        epp_request_answer(request, EPP_NO_QUEUE);
    } else if (change->count == 0) {
        /* An empty queue allows no <msgQ> (section 2.6), and clients fail on 1000 without one. */
        epp_request_answer(request, (struct epp_result){EPP_NO_MESSAGES, NULL});
    } else {
        epp_response_begin(&request->instance->out, EPP_SUCCESS);
        epp_response_acknowledged(&request->instance->out, change->id, change->count);
        epp_request_send(request, EPP_OK);
    }
}

void epp_run_ack(struct epp_request *request)
{
    submit(request, EPP_QUEUE_ACKNOWLEDGE, request->command.message_id, finish_ack);
}
