#include "epp/wire/reply.h"

/* The first child of that name, wherever it stands: a client has no reason to be strict. */
static const xmlNode *child(const xmlNode *parent, const char *name)
{
    const xmlNode *element = parent ? xml_first(parent) : NULL;
    while (element && !xml_is(element, EPP_NAMESPACE, name))
        element = xml_next(element);
    return element;
}

static const xmlNode *only_child(const xmlNode *parent)
{
    const xmlNode *element = parent ? xml_first(parent) : NULL;
    return element && !xml_next(element) ? element : NULL;
}

static struct text content(struct epp_parser *parser, const xmlNode *element)
{
    return element ? text_trim(xml_content(element, &parser->arena)) : TEXT("");
}

static void read_response(struct epp_reply *reply, const xmlNode *response)
{
    struct epp_parser *parser = &reply->parser;
    const xmlNode *result = child(response, "result");
    uint64_t code = 0;
    epp_parser_require(
        parser, text_to_number(epp_attribute(parser, result, "code"), 2999, &code) && code >= 1000,
        "it has no result code");
    reply->code = (unsigned)code;
    const xmlNode *detail = child(result, "extValue");
    reply->message = content(parser, child(result, "msg"));
    reply->reason = content(parser, child(detail, "reason"));

    const xmlNode *queue = child(response, "msgQ");
    reply->message_id = epp_attribute(parser, queue, "id");
    if (!text_to_number(epp_attribute(parser, queue, "count"), UINT64_MAX, &reply->waiting))
        reply->waiting = 0;
    if (code != EPP_ACK_TO_DEQUEUE)
        return;
    /* RFC 9038 section 6: a server may have moved the data into the result. */
    const xmlNode *data = child(response, "resData");
    reply->has_relay = keyrelay_read_message(
        parser, only_child(data ? data : child(detail, "value")), &reply->relay);
}

const char *epp_reply_read(struct epp_reply *reply, struct text xml)
{
    struct epp_parser *parser = &reply->parser;
    memset(reply, 0, offsetof(struct epp_reply, relay));
    const xmlNode *body = epp_parser_open(parser, xml);
    reply->is_greeting = xml_is(body, EPP_NAMESPACE, "greeting");
    if (reply->is_greeting) {
        struct epp_cursor services = {parser, EPP_NAMESPACE,
                                      child(child(body, "svcMenu"), "objURI")};
        reply->menu = epp_read_menu(&services);
    } else if (epp_parser_require(parser, xml_is(body, EPP_NAMESPACE, "response"),
                                  "it is neither a greeting nor a response")) {
        read_response(reply, body);
    }
    return parser->result.reason;
}

void epp_reply_free(struct epp_reply *reply)
{
    epp_parser_close(&reply->parser);
}
