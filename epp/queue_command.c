#include "epp/queue_command.h"

#include <inttypes.h>
#include <stdlib.h>

#include "epp/config.h"
#include "epp/keyrelay_output.h"
#include "epp/queue/queue.h"
#include "epp/wire/keyrelay_write.h"
#include "epp/wire/protocol.h"

static bool print_json(const struct epp_message *message, enum keyrelay_dialect dialect)
{
    const size_t room = (size_t)2 * EPP_MAX_FRAME;
    struct writer xml = writer_on(malloc(room), room);
    if (!xml.data)
        return false;
    WRITER_LITERAL(&xml, "<resData>");
    keyrelay_write_message(&xml, dialect, &message->relay);
    WRITER_LITERAL(&xml, "</resData>");
    json_t *object =
        keyrelay_output_json(json_integer((json_int_t)message->id), &message->relay, dialect);
    const bool is_whole =
        json_object_set_new(object, "resData", json_stringn(xml.data, xml.length)) == 0 &&
        !xml.overflow;
    free(xml.data);
    if (is_whole)
        return keyrelay_output_line(stdout, object);
    json_decref(object);
    return false;
}

static bool print(const struct epp_message *message, enum keyrelay_dialect dialect, bool as_json,
                  struct error *error)
{
    if (as_json)
        return print_json(message, dialect) || error_system(error, "cannot write the list");
    char id[24];
    snprintf(id, sizeof id, "%" PRIu64, message->id);
    keyrelay_output_records(stdout, text_of(id), &message->relay);
    return true;
}

static bool make_change(struct epp_queue *queue, struct epp_queue_change *change,
                        struct error *error)
{
    return epp_queue_apply(queue, &(void *){change}, 1, error);
}

/* Each message has a transaction of its own, so a slow reader of the list holds nothing up. */
static bool list(struct epp_queue *queue, const struct epp_config *config,
                 const struct epp_queue_options *options, struct error *error)
{
    struct epp_message message;
    for (uint64_t after = 0;;) {
        bool done = epp_queue_next(queue, text_of(options->registrar), after, &message,
                                   &(uint64_t){0}, error);
        if (done && message.id != 0) {
            const enum keyrelay_dialect dialect =
                epp_config_dialect(config, message.relay.receiver);
            if (keyrelay_fits(&message.relay, dialect)) {
                done = print(&message, dialect, options->json, error);
                after = message.id;
            } else { /* its receiver has moved to draft -03 */
                done = make_change(
                    queue, &(struct epp_queue_change){.action = EPP_QUEUE_SPLIT, .id = message.id},
                    error);
            }
        }
        free(message.record);
        if (!done || message.id == 0)
            return done && ((fflush(stdout) == 0 && !ferror(stdout)) ||
                            error_system(error, "cannot write the list"));
    }
}

static bool acknowledge(struct epp_queue *queue, const struct epp_queue_options *options,
                        struct error *error)
{
    struct epp_queue_change change = {.action = EPP_QUEUE_ACKNOWLEDGE,
                                      .receiver = text_of(options->registrar),
                                      .id = options->acknowledge};
    return make_change(queue, &change, error) &&
           (change.result == EPP_QUEUE_DONE ||
            error_set(error, "no message %" PRIu64 " is waiting%s", change.id,
                      options->registrar ? " for that registrar" : ""));
}

/* A registrar that has been removed may still have messages. Any other name is a slip. */
static bool knows_registrar(struct epp_queue *queue, const struct epp_config *config,
                            struct text id, struct error *error)
{
    uint64_t waiting = 0;
    if (id.length > 0 && id.length < EPP_STRING_SIZE(EPP_MAX_CLIENT_ID) &&
        !epp_queue_count(queue, id, &waiting, error))
        return false;
    return waiting > 0 || epp_config_registrar(config, id) ||
           error_set(error, "there is no registrar %s; the case counts", error_quote(id).text);
}

bool epp_queue_command(const struct epp_queue_options *options, struct error *error)
{
    struct epp_config *config = epp_config_load(options->config_path, error);
    struct epp_queue *queue = config ? epp_queue_visit(config->queue, config->user, error) : NULL;
    const bool done = queue &&
                      (!options->registrar ||
                       knows_registrar(queue, config, text_of(options->registrar), error)) &&
                      (options->acknowledge ? acknowledge(queue, options, error)
                                            : list(queue, config, options, error));
    epp_queue_close(queue);
    epp_config_free(config);
    return done;
}
