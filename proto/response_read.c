#include "proto/response_read.h"

#include <stdlib.h>

#include "proto/codec.h"
#include "proto/domain_read.h"

#define MAX_MENTIONS 2048

struct response_reader {
    struct codec *codec;
    xmlDoc *tree;
    const xmlNode *root;             /* NULL unless the reply could be read */
    const xmlNode *next_set;         /* for response_read_next() */
    size_t mention_count;            /* may exceed the array, and then any name may be among them */
    uint64_t mentions[MAX_MENTIONS]; /* hashes of the names of all domains in the reply */
    char inflated[LWZ_MAX_RESPONSE];
    char texts[LWZ_MAX_RESPONSE];
};

struct response_reader *response_reader_new(void)
{
    struct response_reader *reader = calloc(1, sizeof *reader);
    if (reader && !(reader->codec = codec_new())) {
        free(reader);
        return NULL;
    }
    return reader;
}

void response_reader_free(struct response_reader *reader)
{
    if (!reader)
        return;
    xmlFreeDoc(reader->tree);
    codec_free(reader->codec);
    free(reader);
}

static struct writer fresh_arena(struct response_reader *reader)
{
    return writer_on(reader->texts, sizeof reader->texts);
}

/* The parent may be NULL. */
static const xmlNode *child(const xmlNode *parent, const char *namespace_name, const char *name)
{
    const xmlNode *node = parent ? xml_first(parent) : NULL;
    while (node && !xml_is(node, namespace_name, name))
        node = xml_next(node);
    return node;
}

static struct text content(const xmlNode *element, struct writer *arena)
{
    return element ? text_trim(xml_content(element, arena)) : TEXT("");
}

/* RFC 3981 section 4.2. We send no control, so a <reaction> belongs to some other request. */
static const char *count_result_sets(const xmlNode *response, struct response *reply)
{
    const xmlNode *node = xml_first(response);
    for (; xml_is(node, IRIS_NAMESPACE, "resultSet"); node = xml_next(node))
        reply->result_sets++;
    if (xml_is(node, IRIS_NAMESPACE, "bags"))
        node = xml_next(node);
    return node ? "the response has elements other than result sets" : NULL;
}

/* RFC 4991 section 5. The examples of RFC 4993 have <responseSize> as the root instead. */
static void read_size(const xmlNode *root, struct response *reply, struct writer *arena)
{
    const xmlNode *response = xml_is(root, IRIS_TRANSPORT_NAMESPACE, "responseSize")
                                  ? root
                                  : child(root, IRIS_TRANSPORT_NAMESPACE, "response");
    struct text digits = content(child(response, IRIS_TRANSPORT_NAMESPACE, "octets"), arena);
    uint64_t octets = 0;
    if (text_to_number(digits, UINT32_MAX, &octets))
        reply->response_octets = octets;
}

static const char *read_root(const xmlNode *root, enum lwz_type type, struct response *reply,
                             struct writer *arena)
{
    if (type == LWZ_XML && xml_is(root, IRIS_NAMESPACE, "response")) {
        reply->kind = RESPONSE_RESULTS;
        return count_result_sets(root, reply);
    }
    if (type == LWZ_VERSIONS && xml_is(root, IRIS_TRANSPORT_NAMESPACE, "versions")) {
        reply->kind = RESPONSE_VERSIONS;
    } else if (type == LWZ_SIZE && (xml_is(root, IRIS_TRANSPORT_NAMESPACE, "size") ||
                                    xml_is(root, IRIS_TRANSPORT_NAMESPACE, "responseSize"))) {
        reply->kind = RESPONSE_SIZE;
        read_size(root, reply, arena);
    } else if (type == LWZ_OTHER && xml_is(root, IRIS_TRANSPORT_NAMESPACE, "other")) {
        reply->kind = RESPONSE_OTHER;
        reply->error_type = text_trim(xml_attribute(root, NULL, "type", arena));
        reply->description = content(child(root, IRIS_TRANSPORT_NAMESPACE, "description"), arena);
    } else {
        return "the payload is not of the type that its header says";
    }
    return NULL;
}

static const char *read_payload(struct response_reader *reader, const struct lwz_packet *packet,
                                struct response *reply)
{
    struct text xml = packet->payload;
    if (packet->deflated) {
        struct writer inflated = writer_on(reader->inflated, sizeof reader->inflated);
        enum codec_wrapping wrapping;
        if (codec_inflate(reader->codec, xml, &inflated, &wrapping) != CODEC_DONE)
            return "the payload cannot be inflated, or inflates to more than 256 KiB";
        xml = writer_written(&inflated);
    }
    const char *problem = NULL;
    reader->tree = xml_parse(xml, &problem);
    if (!reader->tree)
        return problem;
    struct writer arena = fresh_arena(reader);
    return read_root(xmlDocGetRootElement(reader->tree), packet->type, reply, &arena);
}

/* FNV-1a. A collision costs one name its answer. */
static uint64_t hash_of(struct text name)
{
    uint64_t hash = UINT64_C(0xCBF29CE484222325);
    for (size_t i = 0; i < name.length; i++)
        hash = (hash ^ (uint8_t)name.data[i]) * UINT64_C(0x100000001B3);
    return hash;
}

static void note_mention(struct response_reader *reader, struct text spelling)
{
    struct name name;
    if (spelling.length > 0 && !name_parse(&name, spelling) &&
        reader->mention_count++ < MAX_MENTIONS)
        reader->mentions[reader->mention_count - 1] = hash_of(name_text(&name));
}

static void note_mentions(struct response_reader *reader, const xmlNode *part)
{
    for (const xmlNode *result = xml_first(part); result; result = xml_next(result)) {
        if (!xml_is(result, IRIS_DCHK_NAMESPACE, "domain"))
            continue;
        struct writer arena = fresh_arena(reader);
        struct text name = content(child(result, IRIS_DCHK_NAMESPACE, "domainName"), &arena);
        struct text entity = xml_attribute(result, NULL, "entityName", &arena);
        note_mention(reader, name);
        if (!text_equal(entity, name))
            note_mention(reader, entity);
    }
}

static bool is_mentioned(const struct response_reader *reader, struct text name)
{
    if (reader->mention_count > MAX_MENTIONS)
        return true;
    const uint64_t hash = hash_of(name);
    for (size_t i = 0; i < reader->mention_count; i++)
        if (reader->mentions[i] == hash)
            return true;
    return false;
}

void response_read(struct response_reader *reader, const struct lwz_packet *packet,
                   struct response *reply)
{
    xmlFreeDoc(reader->tree);
    reader->tree = NULL;
    *reply = (struct response){0};
    const char *problem = read_payload(reader, packet, reply);
    if (problem)
        *reply = (struct response){.kind = RESPONSE_BROKEN, .problem = problem};
    reader->root = problem ? NULL : xmlDocGetRootElement(reader->tree);
    reader->next_set = reply->kind == RESPONSE_RESULTS ? xml_first(reader->root) : NULL;
    reader->mention_count = 0;
    for (const xmlNode *set = reader->next_set; set; set = xml_next(set))
        for (const xmlNode *part = xml_first(set); part; part = xml_next(part))
            note_mentions(reader, part);
}

/* A result set's parts, as they bear on one name. */
struct parts {
    const xmlNode *domain; /* the one of that name */
    size_t other_domains;
    size_t other_results; /* referrals, additional results, and whatever we do not know */
    const xmlNode *error;
    size_t errors;
};

static bool is_named(struct response_reader *reader, const xmlNode *domain, struct text name)
{
    struct writer arena = fresh_arena(reader);
    struct name found;
    return !name_parse(&found, content(child(domain, IRIS_DCHK_NAMESPACE, "domainName"), &arena)) &&
           text_equal(name_text(&found), name);
}

static struct parts parts_of(struct response_reader *reader, const xmlNode *set, struct text name)
{
    struct parts parts = {0};
    for (const xmlNode *part = xml_first(set); part; part = xml_next(part)) {
        if (xml_is(part, IRIS_NAMESPACE, "additional")) {
            parts.other_results++;
        } else if (!xml_is(part, IRIS_NAMESPACE, "answer")) {
            parts.error = part;
            parts.errors++;
        } else {
            for (const xmlNode *result = xml_first(part); result; result = xml_next(result)) {
                if (!xml_is(result, IRIS_DCHK_NAMESPACE, "domain"))
                    parts.other_results++;
                else if (!parts.domain && is_named(reader, result, name))
                    parts.domain = result;
                else
                    parts.other_domains++;
            }
        }
    }
    return parts;
}

bool response_answers(struct response_reader *reader, const struct text *names, size_t count)
{
    if (!xml_is(reader->root, IRIS_NAMESPACE, "response"))
        return false;
    const xmlNode *set = xml_first(reader->root);
    for (size_t i = 0; i < count; i++, set = xml_next(set)) {
        if (!xml_is(set, IRIS_NAMESPACE, "resultSet"))
            return false;
        struct parts parts = parts_of(reader, set, names[i]);
        if (!parts.domain && parts.other_domains > 0)
            return false;
    }
    return !xml_is(set, IRIS_NAMESPACE, "resultSet");
}

static void read_domain(const xmlNode *element, struct response_result *result,
                        struct writer *arena)
{
    /* A bad date or one status too many leaves the name registered. */
    struct name name;
    domain_read(element, &name, &result->domain, arena);
    result->result = IRIS_REGISTERED;
    for (size_t i = 0; i < result->domain.status_count; i++) {
        const struct status *status = &result->domain.statuses[i];
        if (status->kind != STATUS_RESERVED)
            continue;
        result->result = IRIS_RESERVED;
        if (status->description_count > 0)
            result->reason = status->descriptions[0].text;
    }
}

static void read_error(const xmlNode *element, struct response_result *result, struct writer *arena)
{
    result->error = 0;
    while (result->error < IRIS_ERRORS &&
           !xml_is(element, IRIS_NAMESPACE, iris_error_names[result->error].data))
        result->error++;
    result->reason = content(child(element, IRIS_NAMESPACE, "explanation"), arena);
    if (result->error == IRIS_NAME_NOT_FOUND)
        result->result = IRIS_AVAILABLE;
    else if (result->error == IRIS_INVALID_NAME)
        result->result = IRIS_INVALID;
    else if (result->reason.length == 0)
        result->reason = xml_name(element);
}

/* Whether a nameNotFound holds more than explanations, or any set has a domain of that name. */
static bool is_contradicted(const struct response_reader *reader, const xmlNode *error,
                            struct text name)
{
    if (!xml_is(error, IRIS_NAMESPACE, "nameNotFound"))
        return false;
    const xmlNode *inner = xml_first(error);
    while (xml_is(inner, IRIS_NAMESPACE, "explanation"))
        inner = xml_next(inner);
    return inner || is_mentioned(reader, name);
}

void response_read_next(struct response_reader *reader, struct text name,
                        struct response_result *result)
{
    struct parts parts = parts_of(reader, reader->next_set, name);
    reader->next_set = xml_next(reader->next_set);
    struct writer arena = fresh_arena(reader);
    result->result = IRIS_UNKNOWN;
    result->error = IRIS_ERRORS;
    result->reason = TEXT("");
    domain_init(&result->domain);

    bool has_results = parts.domain || parts.other_domains > 0 || parts.other_results > 0;
    if (parts.errors > 1 ||
        (parts.errors == 1 && (has_results || is_contradicted(reader, parts.error, name))))
        result->reason = TEXT("the answer contradicts itself");
    else if (parts.errors == 1)
        read_error(parts.error, result, &arena);
    else if (parts.domain)
        read_domain(parts.domain, result, &arena);
    else if (has_results)
        result->reason = TEXT("the answer is a referral, or not about the domain");
    else
        result->reason = TEXT("the answer is empty");
}

size_t response_read_facts(struct response_reader *reader, response_fact_sink *sink, void *context)
{
    return response_facts_list(reader->root, fresh_arena(reader), sink, context);
}
