#include "tools/db/replication/download.h"

#include <inttypes.h>

void download_pause(struct download *download)
{
    natsMsg_Destroy(download->message);
    consumer_close(&download->consumer);
    download->message = NULL;
}

static bool subscribe(struct download *download, struct error *error)
{
    struct broker *broker = download->broker;
    struct broker_name subject = broker_part_subject(broker, download->epoch, download->object);
    bool opened =
        broker_reach(broker, error) && consumer_open(&download->consumer, broker, BROKER_DATA,
                                                     subject.text, download->sequence + 1, error);
    download->heard = clock_steady();
    return opened;
}

/* A publisher that was interrupted starts over, so parts may come again, or after a gap. */
static void consider(struct download *download, struct text *content)
{
    struct feed_message message;
    struct error why;
    if (!feed_message_unpack(broker_bytes(download->message), FEED_MESSAGE_PART, &message, &why)) {
        feed_say(download->log, "skipping message %" PRIu64 " of the data: %s", download->sequence,
                 why.message);
    } else if (message.part.epoch == download->epoch && message.part.object == download->object &&
               message.part.index == download->parts) {
        download->parts++;
        *content = message.part.content;
    }
}

static bool receive(struct download *download, int64_t milliseconds, struct text *content,
                    struct error *error)
{
    struct consumer_delivery delivery;
    if (!consumer_receive(&download->consumer, milliseconds, &delivery, error))
        return false;
    if (!delivery.message) {
        if (clock_steady() - download->heard < FEED_SILENCE)
            return true;
        download->sequence = 0; /* the stream may be a new one */
        return error_set(error, "the broker has not sent the data that the source announced");
    }
    download->message = delivery.message;
    download->sequence = delivery.sequence;
    download->heard = clock_steady();
    consider(download, content);
    return true;
}

bool download_next(struct download *download, int64_t milliseconds, struct text *content,
                   struct error *error)
{
    *content = (struct text){NULL, 0};
    natsMsg_Destroy(download->message);
    download->message = NULL;
    if ((download->consumer.subscription || subscribe(download, error)) &&
        receive(download, milliseconds, content, error))
        return true;
    download_pause(download);
    return false;
}
