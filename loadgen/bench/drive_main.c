/*
 * bench-drive echo|dns OPTION...: dchk-loadgen's engine and options, for the servers that dchkd is
 * compared with. The echo gets DCHK requests; a DNS server gets NS queries for the same names.
 */
#include "loadgen/bench/echo.h"
#include "loadgen/load_test.h"
#include "proto/lwz.h"

/* RFC 1035 sections 4.1.1 and 4.1.2. */
#define DNS_HEADER 12
#define DNS_IS_RESPONSE 0x80
#define DNS_NO_ERROR 0
#define DNS_NAME_ERROR 3

static enum protocol_grade grade_echo(void *context, const struct query_pool *pool, uint32_t query,
                                      struct text reply, uint32_t results[IRIS_RESULTS],
                                      struct error *why)
{
    (void)context, (void)pool, (void)query;
    results[IRIS_UNKNOWN]++;
    if (reply.length == ECHO_REPLY)
        return PROTOCOL_RIGHT;
    error_set(why, "the reply has %zu bytes, not %d", reply.length, ECHO_REPLY);
    return PROTOCOL_WRONG;
}

static void write_dns(const struct query_pool *pool, uint32_t query, uint16_t id,
                      struct writer *writer)
{
    const uint8_t header[DNS_HEADER] = {(uint8_t)(id >> 8), (uint8_t)id, [5] = 1};
    writer_bytes(writer, header, sizeof header);
    for (struct text rest = query_pool_text(pool, query_pool_questions(pool, query)->name);
         rest.length > 0;) {
        struct text label = text_split(&rest, '.');
        writer_byte(writer, (uint8_t)label.length);
        writer_text(writer, label);
    }
    WRITER_LITERAL(writer, "\0\0\2\0\1"); /* the root, type NS, class IN */
}

/* The reply repeats the question, and has two NS records for a registered name or else a name
 * error. */
static enum protocol_grade grade_dns(void *context, const struct query_pool *pool, uint32_t query,
                                     struct text reply, uint32_t results[IRIS_RESULTS],
                                     struct error *why)
{
    (void)context;
    const struct query_pool_question *question = query_pool_questions(pool, query);
    char buffer[LWZ_MAX_PACKET];
    struct writer asked = writer_on(buffer, sizeof buffer);
    write_dns(pool, query, 0, &asked);

    const uint8_t *header = (const uint8_t *)reply.data;
    if (reply.length > asked.length && (header[2] & DNS_IS_RESPONSE) &&
        memcmp(header + DNS_HEADER, buffer + DNS_HEADER, asked.length - DNS_HEADER) == 0) {
        int code = header[3] & 0x0F;
        results[code == DNS_NAME_ERROR ? IRIS_AVAILABLE : IRIS_REGISTERED]++;
        if (question->expected & CORPUS_TAKEN ? code == DNS_NO_ERROR && header[9] == 2
                                              : code == DNS_NAME_ERROR)
            return PROTOCOL_RIGHT;
    }
    error_set(why, "%s: not the reply that the data calls for",
              error_quote(query_pool_text(pool, question->name)).text);
    return PROTOCOL_WRONG;
}

int main(int argc, char **argv)
{
    const struct protocol echo = {.id_offset = 1, .write = query_pool_write, .grade = grade_echo};
    const struct protocol dns = {.id_offset = 0, .write = write_dns, .grade = grade_dns};
    if (argc > 1 && strcmp(argv[1], "echo") == 0)
        return load_test_main(argc - 1, argv + 1, &echo);
    if (argc > 1 && strcmp(argv[1], "dns") == 0)
        return load_test_main(argc - 1, argv + 1, &dns);
    fputs("usage: bench-drive echo|dns OPTION..., with the options of dchk-loadgen\n", stderr);
    return LOAD_TEST_CANNOT_RUN;
}
