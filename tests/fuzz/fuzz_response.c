/* Any datagram, read as the reply to a request for names[0], or for the first few of them. */
#include <stdlib.h>

#include "proto/response_read.h"
#include "proto/xml.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static const struct text names[] = {
    TEXT_INIT("a.example"),
    TEXT_INIT("xn--bcher-kva.example"),
    TEXT_INIT("c.example"),
};

static void require(bool condition)
{
    if (!condition)
        abort();
}

static void check_fact(void *context, const char *key, struct text value)
{
    (void)context;
    require(*key && value.length > 0 && text_is_utf8(value));
}

/* A second opinion: the set holds one nameNotFound, and besides that only empty answers. */
static bool says_only_not_found(const xmlNode *set)
{
    size_t not_found = 0;
    for (const xmlNode *part = xml_first(set); part; part = xml_next(part)) {
        if (xml_is(part, IRIS_NAMESPACE, "nameNotFound"))
            not_found++;
        else if (!xml_is(part, IRIS_NAMESPACE, "answer") || xml_first(part))
            return false;
    }
    return not_found == 1;
}

static void check_results(struct response_reader *reader, const struct lwz_packet *packet,
                          size_t count)
{
    const char *problem = NULL;
    xmlDoc *tree = packet->deflated ? NULL : xml_parse(packet->payload, &problem);
    const xmlNode *set = tree ? xml_first(xmlDocGetRootElement(tree)) : NULL;
    for (size_t i = 0; i < count; i++) {
        struct response_result result;
        response_read_next(reader, names[i % COUNT_OF(names)], &result);
        require(result.result < IRIS_RESULTS && text_is_utf8(result.reason));
        for (size_t j = 0; j < result.domain.status_count; j++) {
            struct text word = status_word(&result.domain.statuses[j]);
            require(word.length > 0 && text_is_utf8(word));
        }
        for (size_t j = 0; j < DOMAIN_TIMES; j++)
            require(result.domain.times[j] == UTC_NONE || utc_is_valid(result.domain.times[j]));
        if (set) {
            require(result.result != IRIS_AVAILABLE || says_only_not_found(set));
            set = xml_next(set);
        }
    }
    xmlFreeDoc(tree);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct response_reader *reader;
    if (!reader)
        require((reader = response_reader_new()) != NULL);
    struct lwz_packet packet;
    if (!lwz_read_response((struct text){(const char *)data, size}, &packet))
        return 0;

    struct response reply;
    response_read(reader, &packet, &reply);
    require((reply.kind == RESPONSE_BROKEN) == (reply.problem != NULL));
    for (size_t count = 1; count <= COUNT_OF(names); count++)
        if (response_answers(reader, names, count))
            require(reply.kind == RESPONSE_RESULTS && reply.result_sets == count);
    if (reply.kind == RESPONSE_RESULTS)
        check_results(reader, &packet, reply.result_sets);
    response_read_facts(reader, check_fact, NULL);
    return 0;
}
