/* The fast path against libxml2. What the replies say is tested over UDP, in tests/system. */
#include "server/answer.h"

#include <stdlib.h>

#include "common/random.h"
#include "proto/request_write.h"
#include "tests/support/sample.h"
#include "tests/support/unit.h"

#define DESCRIPTOR             \
    "\x08\x12\x34\x05\xDC\x07" \
    "example"
#define XSI "http://www.w3.org/2001/XMLSchema-instance"
#define ROUNDS 20000

struct draft {
    uint64_t seed;
    struct writer writer;
    char buffer[4096];
};

static const char *pick(struct draft *draft, const char *const *choices, size_t count)
{
    return choices[random_below(&draft->seed, (uint32_t)count)];
}

#define PICK(draft, ...)                            \
    pick(draft, (const char *const[]){__VA_ARGS__}, \
         sizeof((const char *const[]){__VA_ARGS__}) / sizeof(const char *))

static const char *blanks(struct draft *draft)
{
    return PICK(draft, "", "", "", " ", "\n  ", "\r\n\t");
}

static void write_attribute(struct draft *draft, const char *name, const char *value)
{
    const char *quote = PICK(draft, "\"", "\"", "'");
    writer_format(&draft->writer, " %s%s", blanks(draft), name);
    writer_format(&draft->writer, "%s=", blanks(draft));
    writer_format(&draft->writer, "%s%s%s%s", blanks(draft), quote, value, quote);
}

static void write_tag(struct draft *draft, const char *start, const char *prefix, const char *name)
{
    writer_format(&draft->writer, "%s%s%s%s%s", blanks(draft), start, prefix, *prefix ? ":" : "",
                  name);
}

static void end_tag(struct draft *draft, const char *end)
{
    writer_format(&draft->writer, "%s%s", blanks(draft), end);
}

static void write_search_set(struct draft *draft, const char *prefix)
{
    static const char *const names[] = {"registryType", "entityClass", "entityName"};
    const char *values[3];
    values[0] = PICK(draft, "dchk1", "dchk1", IRIS_DCHK_NAMESPACE, "dreg1");
    values[1] = PICK(draft, "domain-name", "domain-name", "idn", "iris", "host");
    values[2] = PICK(draft, "nic.example", " NIC.example. ", "free.example", "bücher.example",
                     "www.example", "com.example", "a>b.example", "id", "");
    write_tag(draft, "<", prefix, "searchSet");
    end_tag(draft, ">");
    write_tag(draft, "<", prefix, "lookupEntity");
    uint32_t first = random_below(&draft->seed, 3);
    uint32_t step = 1 + random_below(&draft->seed, 2);
    for (uint32_t i = 0; i < 3; i++)
        write_attribute(draft, names[(first + i * step) % 3], values[(first + i * step) % 3]);
    if (random_below(&draft->seed, 4) > 0) {
        end_tag(draft, "/>");
    } else {
        end_tag(draft, ">");
        write_tag(draft, "</", prefix, "lookupEntity");
        end_tag(draft, ">");
    }
    write_tag(draft, "</", prefix, "searchSet");
    end_tag(draft, ">");
}

/* An ordinary request, in some prefix, attribute order, quoting and spacing. */
static void write_request(struct draft *draft)
{
    draft->writer = writer_on(draft->buffer, sizeof draft->buffer);
    WRITER_LITERAL(&draft->writer, DESCRIPTOR);
    writer_format(&draft->writer, "%s",
                  PICK(draft, "", "<?xml version=\"1.0\"?>", "\xEF\xBB\xBF",
                       "<?xml version='1.0' encoding='utf-8' standalone='yes' ?>"));
    const char *binding = PICK(draft, "xmlns", "xmlns:iris1", "xmlns:request", "xmlns:_a-1.b");
    const char *prefix = binding[5] ? binding + 6 : "";
    write_tag(draft, "<", prefix, "request");
    bool hinted = random_below(&draft->seed, 2);
    if (hinted)
        write_attribute(draft, "xsi:schemaLocation", IRIS_NAMESPACE " iris.xsd");
    write_attribute(draft, binding, IRIS_NAMESPACE);
    if (hinted)
        write_attribute(draft, "xmlns:xsi", XSI);
    end_tag(draft, ">");
    for (uint32_t count = 1 + random_below(&draft->seed, 4); count > 0; count--)
        write_search_set(draft, prefix);
    write_tag(draft, "</", prefix, "request");
    end_tag(draft, ">");
    end_tag(draft, "");
}

/* A request just as one of the known clients writes it. */
static void write_known_request(struct draft *draft, enum request_shape shape)
{
    draft->writer = writer_on(draft->buffer, sizeof draft->buffer);
    WRITER_LITERAL(&draft->writer, DESCRIPTOR);
    request_write_open(&draft->writer, shape);
    for (uint32_t count = 1 + random_below(&draft->seed, 3); count > 0; count--)
        request_write_lookup(
            &draft->writer, shape, IRIS_CLASS_DOMAIN_NAME,
            text_of(PICK(draft, "nic.example", "free.example", " bücher.example")));
    request_write_close(&draft->writer, shape);
}

/* Cuts a few bytes out, and puts in a byte, a piece of XML, or a copy of another stretch. */
static void mutate(struct draft *draft)
{
    struct text old = writer_written(&draft->writer);
    size_t at = random_below(&draft->seed, (uint32_t)old.length + 1);
    size_t cut = random_below(&draft->seed, 3) * random_below(&draft->seed, 3);
    size_t from = random_below(&draft->seed, (uint32_t)old.length + 1);
    size_t copied = random_below(&draft->seed, 60);

    char buffer[sizeof draft->buffer];
    struct writer next = writer_on(buffer, sizeof buffer);
    writer_bytes(&next, old.data, at);
    uint32_t choice = random_below(&draft->seed, 4);
    if (choice == 0)
        writer_byte(&next, (uint8_t)random_below(&draft->seed, 256));
    else if (choice == 1 && from + copied <= old.length)
        writer_bytes(&next, old.data + from, copied);
    else if (choice == 2)
        writer_format(&next, "%s",
                      PICK(draft, " ", "\t", "\r", "\"", "'", "<", ">", "&", "=", ":", "/", "x",
                           "&#105;", "&amp;", "<!---->", "<?p?>", "]]>", "ü", "\xEF\xBF\xBE",
                           "\xED\xA0\x80", "\xC0\xAE", "\xC2\x85", "\x7F", " xmlns=''",
                           " xmlns:xsi='urn:x'", " entityName='nic.example'"));
    writer_text(&next, text_after(old, at + cut < old.length ? at + cut : old.length));
    draft->writer = writer_on(draft->buffer, sizeof draft->buffer);
    writer_text(&draft->writer, writer_written(&next));
}

/* Returns whether the fast path answered. */
static bool exchange(struct sample *sample, struct text datagram)
{
    /* Alone on the heap, so that a sanitizer sees any read past its end. */
    char *copy = malloc(datagram.length > 0 ? datagram.length : 1);
    assert_non_null(copy);
    memcpy(copy, datagram.data, datagram.length);
    const char *fault = sample_exchange(sample, (struct text){copy, datagram.length});
    free(copy);
    if (fault)
        fail_msg("%s: %.*s", fault, TEXT_ARGS(datagram));
    return sample->report.kind == ANSWER_RESULTS && sample->report.parsed == 0;
}

static void ordinary_requests_take_the_fast_path(void **state)
{
    struct draft draft = {.seed = 1};
    for (int round = 0; round < ROUNDS / 10; round++) {
        write_request(&draft);
        if (!exchange(*state, writer_written(&draft.writer)))
            fail_msg("not scanned: %.*s", TEXT_ARGS(writer_written(&draft.writer)));
    }
}

static void both_paths_agree_on_mutated_requests(void **state)
{
    struct sample *sample = *state;
    struct draft draft = {.seed = 2};
    int scanned = 0;
    int parsed = 0;
    for (int round = 0; round < ROUNDS; round++) {
        if (round % 2 == 0)
            write_request(&draft);
        else
            write_known_request(&draft, random_below(&draft.seed, REQUEST_SHAPES));
        for (uint32_t count = 1 + random_below(&draft.seed, 2); count > 0; count--)
            mutate(&draft);
        if (exchange(sample, writer_written(&draft.writer)))
            scanned++;
        else
            parsed += sample->report.kind == ANSWER_RESULTS;
    }
    /* The mutations must land on both sides of the scanner's judgement to show anything. */
    assert_in_range(scanned, ROUNDS / 20, ROUNDS / 2);
    assert_in_range(parsed, ROUNDS / 100, ROUNDS / 2);
}

static void every_cut_of_a_request_is_answered_alike(void **state)
{
    struct draft draft = {.seed = 4};
    for (enum request_shape shape = 0; shape < REQUEST_SHAPES; shape++) {
        write_known_request(&draft, shape);
        for (size_t length = 1; length <= draft.writer.length; length++)
            assert_int_equal(exchange(*state, (struct text){draft.buffer, length}),
                             length == draft.writer.length);
    }
}

static void without_a_database_it_is_a_system_error(void **state)
{
    struct sample *sample = *state;
    struct answer_context context = {.service = &sample->service};
    struct draft draft = {.seed = 3};
    write_request(&draft);
    size_t length = answer_datagram(sample->answerer, &context, writer_written(&draft.writer),
                                    sample->reply, &sample->report);
    assert_int_equal(sample->report.kind, ANSWER_SYSTEM_ERROR);
    assert_text_contains((struct text){sample->reply, length}, "type=\"system-error\"");
}

static int set_up(void **state)
{
    static struct sample sample;
    sample_open(&sample);
    *state = &sample;
    return 0;
}

static int tear_down(void **state)
{
    sample_close(*state);
    return 0;
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ordinary_requests_take_the_fast_path),
        cmocka_unit_test(both_paths_agree_on_mutated_requests),
        cmocka_unit_test(every_cut_of_a_request_is_answered_alike),
        cmocka_unit_test(without_a_database_it_is_a_system_error),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
