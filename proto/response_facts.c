#include "proto/response_facts.h"

/* RFC 4991 section 4, and RFC 3981 sections 4.3.7.1 and 4.3.7.2. */
static const struct fact {
    const char *parent;
    const char *element;
    const char *attribute; /* NULL for the element's text */
    const char *key;
} facts[] = {
    {"versions", "transferProtocol", "protocolId", "transfer-protocol"},
    {"versions", "transferProtocol", "requestSizeOctets", "request-octets"},
    {"versions", "transferProtocol", "responseSizeOctets", "response-octets"},
    {"transferProtocol", "application", "protocolId", "application"},
    {"application", "dataModel", "protocolId", "data-model"},
    {"authorities", "authority", NULL, "authority"},
    {"serviceIdentification", "operatorName", NULL, "operator"},
    {"serviceIdentification", "eMail", NULL, "email"},
    {"serviceIdentification", "phone", NULL, "phone"},
    {"totalQueries", "perSecond", NULL, "queries-per-second"},
    {"totalQueries", "perMinute", NULL, "queries-per-minute"},
    {"totalQueries", "perHour", NULL, "queries-per-hour"},
    {"totalQueries", "perDay", NULL, "queries-per-day"},
    {"totalResults", "perSecond", NULL, "results-per-second"},
    {"totalResults", "perMinute", NULL, "results-per-minute"},
    {"totalResults", "perHour", NULL, "results-per-hour"},
    {"totalResults", "perDay", NULL, "results-per-day"},
    {"otherRestrictions", "description", NULL, "restriction"},
};

/* The next element under root in document order, or NULL. */
static const xmlNode *following(const xmlNode *node, const xmlNode *root)
{
    const xmlNode *next = xml_first(node);
    for (; !next && node != root; node = node->parent)
        next = xml_next(node);
    return next;
}

size_t response_facts_list(const xmlNode *root, struct writer blank, response_fact_sink *sink,
                           void *context)
{
    size_t count = 0;
    const xmlNode *node = root;
    while (node && (node = following(node, root))) {
        for (const struct fact *fact = facts; fact < facts + COUNT_OF(facts); fact++) {
            if (!text_equal(xml_name(node), text_of(fact->element)) ||
                !text_equal(xml_name(node->parent), text_of(fact->parent)))
                continue;
            struct writer arena = blank;
            struct text value = fact->attribute ? xml_attribute(node, NULL, fact->attribute, &arena)
                                                : text_trim(xml_content(node, &arena));
            if (value.length > 0) {
                sink(context, fact->key, value);
                count++;
            }
        }
    }
    return count;
}
