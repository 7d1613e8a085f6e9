#include "tests/support/sample.h"

#include <libxml/parser.h>
#include <stdio.h>
#include <stdlib.h>

#include "common/clock.h"
#include "proto/codec.h"
#include "store/import.h"
#include "tests/support/scratch.h"

/* The longest size information, which is sent however little the request allows. */
#define SIZE_REPLY 128

static void require(bool condition, const struct error *error)
{
    if (!condition) {
        fprintf(stderr, "cannot set up the sample registry: %s\n", error->message);
        abort();
    }
}

/* The names are separated by spaces, and all get the one status. */
static void load(struct store *store, enum store_layer layer, struct text names, struct text word)
{
    struct error error;
    struct name name;
    struct domain domain;
    domain_init(&domain);
    domain_add_word(&domain, word);
    domain_settle(&domain);
    domain.times[DOMAIN_CREATED] = 1000000000 * UTC_SECOND;

    name_parse(&name, TEXT("example"));
    struct import *import = import_begin(store, &name, layer, &error);
    require(import != NULL, &error);
    while (names.length > 0) {
        name_parse(&name, text_split(&names, ' '));
        require(import_add(import, &name, &domain, &error), &error);
    }
    struct import_counts counts;
    require(import_stage(import, clock_utc(), NULL, NULL, &counts, &error) &&
                import_commit(import, "", &error),
            &error);
    import_free(import);
}

void sample_open(struct sample *sample)
{
    struct error error = {"out of memory"};
    *sample = (struct sample){.directory = scratch_new(), .answerer = answer_new()};
    struct store *store = store_open(sample->directory, STORE_CREATE, &error);
    require(store && sample->answerer, &error);
    load(store, STORE_REGISTRATIONS, TEXT("nic.example bücher.example a.com.example"),
         TEXT("clientTransferProhibited"));
    load(store, STORE_RESERVED_LIST, TEXT("www.example"), TEXT("reserved"));
    require(store_read_begin(store, &error), &error);
    sample->context = (struct answer_context){
        .service = &sample->service, .store = store, .now = clock_utc(), .rate = 200};
}

void sample_close(struct sample *sample)
{
    store_read_end(sample->context.store);
    store_close(sample->context.store);
    answer_free(sample->answerer);
    scratch_free(sample->directory);
}

static bool is_well_formed(const struct lwz_packet *reply)
{
    static char buffer[LWZ_MAX_RESPONSE];
    struct writer xml = writer_on(buffer, sizeof buffer);
    if (reply->deflated) {
        struct codec *codec = codec_new();
        enum codec_wrapping wrapping = CODEC_RAW;
        codec_inflate(codec, reply->payload, &xml, &wrapping);
        codec_free(codec);
    } else {
        writer_text(&xml, reply->payload);
    }
    xmlDoc *document = xmlReadMemory(buffer, (int)xml.length, NULL, NULL, XML_PARSE_NONET);
    xmlFreeDoc(document);
    return document != NULL;
}

static const char *check_reply(struct text datagram, struct text bytes)
{
    struct lwz_packet request;
    struct lwz_packet reply;
    if (lwz_read_request(datagram, &request) == LWZ_IS_RESPONSE)
        return bytes.length > 0 ? "a response was answered" : NULL;
    if (!lwz_read_response(bytes, &reply) || reply.id != request.id)
        return "the reply's descriptor is wrong";
    if (bytes.length + LWZ_UDP_HEADER > request.max_response &&
        (reply.type != LWZ_SIZE || bytes.length > SIZE_REPLY))
        return "the reply is longer than the request allows";
    if (reply.deflated && !request.deflate_supported)
        return "the reply is deflated unasked";
    return is_well_formed(&reply) ? NULL : "the reply is not well formed";
}

const char *sample_exchange(struct sample *sample, struct text datagram)
{
    char general[ANSWER_MAX_REPLY];
    sample->context.without_scanner = true;
    struct text expected = {general, answer_datagram(sample->answerer, &sample->context, datagram,
                                                     general, &sample->report)};
    sample->context.without_scanner = false;
    struct text reply = {sample->reply, answer_datagram(sample->answerer, &sample->context,
                                                        datagram, sample->reply, &sample->report)};
    if (!text_equal(reply, expected))
        return "the scanner and libxml2 lead to different replies";

    static struct read_ahead ahead;
    struct answer_context staged = sample->context;
    struct answer_report report;
    if (staged.store) {
        read_ahead_batch(&ahead, staged.store, &datagram, 1);
        staged.read_ahead = ahead.requests;
    }
    staged.observe = NULL;
    expected.length = answer_datagram(sample->answerer, &staged, datagram, general, &report);
    if (!text_equal(reply, expected))
        return "reading ahead leads to a different reply";
    return check_reply(datagram, reply);
}
